#include "image/image.h"

#include <math.h>

#define REACH 4

BIOT_VECTORISED static void add_scaled(size_t count, double weight, const double *restrict from,
                                       double *restrict to) {
  for (size_t i = 0; i < count; i++)
    to[i] += weight * from[i];
}

/* Nothing lies beyond the edges. `spare` and `plane` are rows x cols. */
static void convolve(double *plane, double *spare, ptrdiff_t rows, ptrdiff_t cols,
                     const double *taps, ptrdiff_t half) {
#pragma omp parallel for num_threads(biot_threads()) if (rows * cols * half > 2000000)
  for (ptrdiff_t row = 0; row < rows; row++) {
    for (ptrdiff_t col = 0; col < cols; col++)
      spare[row * cols + col] = 0;
    for (ptrdiff_t other = BIOT_MAX(row - half, 0); other <= BIOT_MIN(row + half, rows - 1);
         other++)
      add_scaled((size_t)cols, taps[other - row + half], plane + other * cols, spare + row * cols);
  }
#pragma omp parallel for num_threads(biot_threads()) if (rows * cols * half > 2000000)
  for (ptrdiff_t row = 0; row < rows; row++) {
    for (ptrdiff_t col = 0; col < cols; col++)
      plane[row * cols + col] = 0;
    for (ptrdiff_t shift = -BIOT_MIN(half, cols - 1); shift <= BIOT_MIN(half, cols - 1); shift++)
      add_scaled((size_t)(cols - BIOT_MAX(shift, -shift)), taps[shift + half],
                 spare + row * cols + BIOT_MAX(shift, 0), plane + row * cols + BIOT_MAX(-shift, 0));
  }
}

biot_status biot_image_blur(const biot_array *image, double sigma, biot_array *out,
                            biot_error *error) {
  if (image->rank != 2)
    return BIOT_FAIL(error, "the image must be rows x cols, not %s",
                     biot_array_shape_text(image).text);
  if (!(sigma > 0))
    return BIOT_FAIL(error, "a blur's width must be above 0");
  size_t rows = image->shape[0], cols = image->shape[1],
         half = (size_t)fmin(REACH * sigma + 0.5, (double)(rows + cols));
  BIOT_TRY(biot_array_copy(image, BIOT_F64, out, error));
  BIOT_POOL(pool);
  double *values = out->data, *known = biot_pool_take(&pool, rows * cols, sizeof(double)),
         *spare = biot_pool_take(&pool, rows * cols, sizeof(double)),
         *taps = biot_pool_take(&pool, 2 * half + 1, sizeof(double));
  BIOT_TRY(biot_pool_check(&pool, error));
  for (size_t i = 0; i <= 2 * half; i++)
    taps[i] = exp(-0.5 * pow(((double)i - (double)half) / sigma, 2));
  for (size_t i = 0; i < rows * cols; i++) {
    known[i] = isfinite(values[i]) ? 1 : 0;
    values[i] = isfinite(values[i]) ? values[i] : 0;
  }
  convolve(values, spare, (ptrdiff_t)rows, (ptrdiff_t)cols, taps, (ptrdiff_t)half);
  convolve(known, spare, (ptrdiff_t)rows, (ptrdiff_t)cols, taps, (ptrdiff_t)half);
  for (size_t i = 0; i < rows * cols; i++)
    values[i] /= known[i];
  return biot_check_interrupt(error);
}
