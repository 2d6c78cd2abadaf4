#include "image/image.h"

#include <math.h>
#include <string.h>

biot_status biot_image_fill(const biot_array *mask, const biot_array *corners, biot_error *error) {
  if (mask->rank != 2 || mask->type != BIOT_U8 || !biot_array_is_contiguous(mask))
    return BIOT_FAIL(error, "a mask is rows x cols of u8");
  BIOT_ARRAY(polygon);
  BIOT_ARRAY(line);
  BIOT_TRY(biot_array_as_points(corners, 2, "the polygon", &polygon, error));
  size_t cols = mask->shape[1], count = polygon.shape[0];
  BIOT_TRY(biot_array_new(BIOT_U8, BIOT_SHAPE(cols + 1), &line, error));
  const double(*corner)[2] = polygon.data;
  uint8_t *flips = line.data;
  for (size_t row = 0; row < mask->shape[0]; row++) {
    memset(flips, 0, cols + 1);
    for (size_t i = 0; i < count; i++) {
      const double *a = corner[i], *b = corner[(i + 1) % count], v = (double)row;
      if ((a[1] <= v) != (b[1] <= v))
        flips[(size_t)fmin(fmax(ceil(a[0] + (v - a[1]) / (b[1] - a[1]) * (b[0] - a[0])), 0),
                           (double)cols)] ^= 1;
    }
    uint8_t inside = 0;
    for (size_t col = 0; col < cols; col++)
      ((uint8_t *)mask->data)[row * cols + col] |= inside ^= flips[col];
  }
  return BIOT_OK;
}
