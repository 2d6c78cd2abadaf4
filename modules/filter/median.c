#include "filter/filter.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

#define MOST_NEIGHBOURS 16384

static double median_at(const biot_array *stack, const size_t reach[3], const size_t at[3],
                        double *near) {
  size_t low[3], high[3], count = 0;
  for (int axis = 0; axis < 3; axis++)
    low[axis] = at[axis] - BIOT_MIN(at[axis], reach[axis]),
    high[axis] = BIOT_MIN(at[axis] + reach[axis] + 1, stack->shape[axis]);
  for (size_t frame = low[0]; frame < high[0]; frame++)
    for (size_t row = low[1]; row < high[1]; row++)
      for (size_t col = low[2]; col < high[2]; col++) {
        near[count] =
            ((double *)stack->data)[(frame * stack->shape[1] + row) * stack->shape[2] + col];
        count += isnan(near[count]) ? 0 : 1;
      }
  return gsl_stats_median(near, 1, count);
}

biot_status biot_filter_median(const biot_array *stack, const size_t reach[3], biot_array *out,
                               biot_error *error) {
  if (stack->rank != 3 ||
      (2. * (double)reach[0] + 1) * (2. * (double)reach[1] + 1) * (2. * (double)reach[2] + 1) >
          MOST_NEIGHBOURS)
    return BIOT_FAIL(error, "a median needs a stack, and a window of at most %d values",
                     MOST_NEIGHBOURS);
  BIOT_ARRAY(values);
  BIOT_TRY(biot_array_as(stack, BIOT_F64, &values, error));
  BIOT_TRY(biot_array_copy(stack, BIOT_F64, out, error));
  size_t rows = stack->shape[1], cols = stack->shape[2];
#pragma omp parallel for num_threads(biot_threads())
  for (size_t line = 0; line < stack->shape[0] * rows; line++) {
    double near[MOST_NEIGHBOURS], *found = (double *)out->data + line * cols;
    for (size_t col = 0; col < cols && !biot_interrupted(); col++)
      found[col] = isnan(found[col])
                       ? NAN
                       : median_at(&values, reach, (size_t[]){line / rows, line % rows, col}, near);
  }
  return biot_check_interrupt(error);
}
