#include "filter/filter.h"

#include <math.h>

#define MOST_TERMS 7

typedef struct {
  const double *taps;
  ptrdiff_t half;
  size_t terms, derivative;
} window;

/* Solves the normal equations for the wanted coefficient, which ends up last. */
static double eliminate(const window *own, const double *moments, const double *sums) {
  double rows[MOST_TERMS][MOST_TERMS + 1] = {{0}}, scale = 1;
  size_t terms = BIOT_MIN(BIOT_MAX(own->terms, 1), MOST_TERMS), last = terms - 1;
  for (size_t i = 0; i < terms; i++) {
    size_t power = (own->derivative + 1 + i) % terms;
    for (size_t j = 0; j < terms; j++)
      rows[i][j] = moments[power + (own->derivative + 1 + j) % terms];
    rows[i][terms] = sums[power];
  }
  for (size_t pivot = 0; pivot < last; pivot++)
    for (size_t i = pivot + 1; i < terms; i++)
      for (size_t j = terms; j > pivot; j--)
        rows[i][j] -= rows[pivot][j] * rows[i][pivot] / rows[pivot][pivot];
  for (size_t order = 1; order <= own->derivative; order++)
    scale *= (double)order / (double)own->half;
  return scale * rows[last][terms] / rows[last][last];
}

/* From `low` to `high` steps around `centre`. */
static double fit(const window *own, const double *centre, ptrdiff_t stride, ptrdiff_t low,
                  ptrdiff_t high) {
  double moments[2 * MOST_TERMS] = {0}, sums[2 * MOST_TERMS] = {0};
  size_t known = 0;
  for (ptrdiff_t k = low; k <= high; k++) {
    double term = own->taps[k + own->half], value = centre[k * stride],
           place = (double)k / (double)BIOT_MAX(own->half, 1);
    known += isnan(value) ? 0 : 1;
    for (size_t power = 0; !isnan(value) && power + 1 < 2 * own->terms; power++, term *= place)
      moments[power] += term, sums[power] += term * value;
  }
  return known >= own->terms ? eliminate(own, moments, sums) : NAN;
}

/* What each value of a whole window counts. */
static void find_weights(const window *own, double *weights) {
  double moments[2 * MOST_TERMS] = {0};
  for (int pass = 0; pass < 2; pass++)
    for (ptrdiff_t k = -own->half; k <= own->half; k++) {
      double term = own->taps[k + own->half], sums[2 * MOST_TERMS] = {0};
      for (size_t power = 0; power + 1 < 2 * own->terms;
           power++, term *= (double)k / (double)BIOT_MAX(own->half, 1))
        moments[power] += pass == 0 ? term : 0, sums[power] = term;
      weights[k + own->half] = pass == 0 ? 0 : eliminate(own, moments, sums);
    }
}

biot_status biot_filter_polynomial(const biot_array *stack, const biot_array *taps, size_t degree,
                                   size_t derivative, biot_array *out, biot_error *error) {
  size_t width = biot_array_size(taps);
  if (stack->rank != 3 || width % 2 == 0 || degree >= BIOT_MIN(width, MOST_TERMS) ||
      derivative > degree)
    return BIOT_FAIL(error,
                     "the window must be odd and wider than the degree, which is at most %d and no "
                     "less than the derivative",
                     MOST_TERMS - 1);
  BIOT_ARRAY(values);
  BIOT_ARRAY(shape);
  BIOT_ARRAY(weights);
  BIOT_TRY(biot_array_as(stack, BIOT_F64, &values, error));
  BIOT_TRY(biot_array_as(taps, BIOT_F64, &shape, error));
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(width), &weights, error));
  BIOT_TRY(biot_array_reserve(BIOT_F64, 3, stack->shape, out, error));
  window own = {shape.data, (ptrdiff_t)width / 2, degree + 1, derivative};
  find_weights(&own, weights.data);
  ptrdiff_t length = (ptrdiff_t)stack->shape[1], stride = (ptrdiff_t)stack->shape[2],
            lines = (ptrdiff_t)stack->shape[0] * length;
#pragma omp parallel for schedule(dynamic, 64) num_threads(biot_threads())
  for (ptrdiff_t line = 0; line < lines; line++) {
    ptrdiff_t low = -BIOT_MIN(line % length, own.half),
              high = BIOT_MIN(length - 1 - line % length, own.half);
    for (ptrdiff_t i = line * stride; i < (line + 1) * stride && !biot_interrupted(); i++) {
      const double *centre = (double *)values.data + i;
      double sum = high - low == 2 * own.half ? 0 : NAN;
      for (ptrdiff_t k = low; k <= high; k++)
        sum += ((double *)weights.data)[k + own.half] * centre[k * stride];
      ((double *)out->data)[i] =
          isnan(sum) && !isnan(*centre) ? fit(&own, centre, stride, low, high) : sum;
    }
  }
  return biot_check_interrupt(error);
}
