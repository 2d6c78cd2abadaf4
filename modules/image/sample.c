#include "image/image.h"

#include <math.h>

static double sample_one(const double *pixels, size_t rows, size_t cols, double u, double v) {
  if (!(u >= -0.5 && u <= (double)cols - 0.5 && v >= -0.5 && v <= (double)rows - 0.5))
    return NAN;
  u = fmin(fmax(u, 0), (double)cols - 1);
  v = fmin(fmax(v, 0), (double)rows - 1);
  size_t col = (size_t)u, row = (size_t)v;
  double sum = 0, total = 0, across = u - (double)col, down = v - (double)row;
  for (size_t corner = 0; corner < 4; corner++) {
    double weight = (corner % 2 ? across : 1 - across) * (corner / 2 ? down : 1 - down);
    double value = weight > 0 ? pixels[(row + corner / 2) * cols + col + corner % 2] : NAN;
    if (isnan(value))
      continue;
    sum += weight * value;
    total += weight;
  }
  return total >= 0.5 ? sum / total : NAN;
}

biot_status biot_image_sample(const biot_array *image, const biot_array *points, biot_array *out,
                              biot_error *error) {
  if (image->rank != 2 || biot_array_size(image) == 0)
    return BIOT_FAIL(error, "the image must be rows x cols, not %s",
                     biot_array_shape_text(image).text);
  if (points->rank < 1 || points->shape[points->rank - 1] != 2)
    return BIOT_FAIL(error, "points must be n x 2, not %s", biot_array_shape_text(points).text);
  BIOT_ARRAY(pixels);
  BIOT_ARRAY(places);
  BIOT_TRY(biot_array_as(image, BIOT_F64, &pixels, error));
  BIOT_TRY(biot_array_as(points, BIOT_F64, &places, error));
  BIOT_TRY(biot_array_new(BIOT_F64, points->rank - 1, points->shape, out, error));
  const double(*place)[2] = places.data;
  size_t count = biot_array_size(out);
#pragma omp parallel for num_threads(biot_threads()) if (count > 100000)
  for (size_t i = 0; i < count; i++)
    ((double *)out->data)[i] =
        sample_one(pixels.data, image->shape[0], image->shape[1], place[i][0], place[i][1]);
  return BIOT_OK;
}
