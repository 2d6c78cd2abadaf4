#include "filter/filter.h"

#include <string.h>

/* So many sums stay in registers while all taps pass. GCC spills vectors wider than a processor's.
 */
#define RUN 32
#define LANES 4

typedef struct {
  size_t offset, place;
  double weight;
} tap;

typedef struct {
  biot_pool memory;
  size_t rows, cols, pitch, count;
  double *padded;
  tap *taps;
} stencil;

static void release_stencil(stencil *own) {
  biot_pool_release(&own->memory);
}

static biot_status prepare(const biot_array *image, const biot_array *kernel, stencil *own,
                           biot_error *error) {
  if (image->rank != 2 || kernel->rank != 2 || kernel->shape[0] % 2 == 0 ||
      kernel->shape[1] % 2 == 0)
    return BIOT_FAIL(
        error, "an image of shape %s needs to be rows x cols, and its kernel of shape %s odd sides",
        biot_array_shape_text(image).text, biot_array_shape_text(kernel).text);
  BIOT_ARRAY(weights);
  BIOT_TRY(biot_array_as(kernel, BIOT_F64, &weights, error));
  size_t tall = kernel->shape[0], wide = kernel->shape[1];
  own->rows = image->shape[0], own->cols = image->shape[1], own->pitch = own->cols + wide - 1;
  own->padded =
      biot_pool_take(&own->memory, (own->rows + tall - 1) * own->pitch + RUN, sizeof(double));
  own->taps = biot_pool_take(&own->memory, tall * wide, sizeof(tap));
  BIOT_TRY(biot_pool_check(&own->memory, error));
  for (size_t row = 0; row < own->rows; row++)
    biot_load(image->type, (char *)image->data + (ptrdiff_t)row * image->strides[0],
              image->strides[1], own->cols, own->padded + (row + tall / 2) * own->pitch + wide / 2);
  for (size_t i = 0; i < tall * wide; i++)
    if (((double *)weights.data)[i] != 0)
      own->taps[own->count++] = (tap){(tall - 1 - i / wide) * own->pitch + wide - 1 - i % wide, i,
                                      ((double *)weights.data)[i]};
  return BIOT_OK;
}

BIOT_VECTORISED static void convolve_row(const stencil *own, size_t row, double *out) {
  typedef double lanes
      __attribute__((vector_size(LANES * sizeof(double)), aligned(sizeof(double))));
  for (size_t col = 0; col < own->cols; col += RUN) {
    lanes sums[RUN / LANES] = {{0}};
    for (const tap *next = own->taps; next < own->taps + own->count; next++)
      for (size_t i = 0; i < RUN / LANES; i++)
        sums[i] += next->weight *
                   ((const lanes *)(own->padded + row * own->pitch + col + next->offset))[i];
    memcpy(out + col,
           (lanes[]){sums[0], sums[1], sums[2], sums[3], sums[4], sums[5], sums[6], sums[7]},
           BIOT_MIN(own->cols - col, RUN) * sizeof(double));
  }
}

biot_status biot_filter_convolve(const biot_array *image, const biot_array *kernel, biot_array *out,
                                 biot_error *error) {
  BIOT_SCOPED(release_stencil) stencil own = {0};
  BIOT_TRY(prepare(image, kernel, &own, error));
  BIOT_TRY(biot_array_reserve(BIOT_F64, 2, image->shape, out, error));
#pragma omp parallel for num_threads(biot_threads()) if (own.rows * own.cols * own.count > 1000000)
  for (size_t row = 0; row < own.rows; row++)
    if (!biot_interrupted())
      convolve_row(&own, row, (double *)out->data + row * own.cols);
  return biot_check_interrupt(error);
}

biot_status biot_filter_by_tap(const biot_array *image, const biot_array *weights,
                               const biot_array *kernel, biot_array *out, biot_error *error) {
  BIOT_SCOPED(release_stencil) stencil own = {0};
  BIOT_ARRAY(factors);
  BIOT_TRY(prepare(image, kernel, &own, error));
  BIOT_TRY(biot_array_new(BIOT_F64, 2, image->shape, &factors, error));
  BIOT_TRY(biot_array_assign(&factors, weights, error));
  BIOT_TRY(biot_array_new(BIOT_F64, 2, kernel->shape, out, error));
#pragma omp parallel for num_threads(biot_threads())
  for (size_t k = 0; k < own.count; k++) {
    double sum = 0;
    for (size_t row = 0; row < own.rows && !biot_interrupted(); row++)
      for (size_t col = 0; col < own.cols; col++)
        sum += ((double *)factors.data)[row * own.cols + col] *
               own.padded[row * own.pitch + col + own.taps[k].offset];
    ((double *)out->data)[own.taps[k].place] = sum;
  }
  return biot_check_interrupt(error);
}
