#include "array/array.h"

#include <math.h>

double biot_erfcx(double x) {
  if (!(x > 12))
    return exp(x * x) * erfc(x);
  /* Twelve terms of the asymptotic series reach rounding error from x = 12. */
  double term = 1, sum = 1;
  for (int k = 1; k <= 12; k++)
    sum += term *= -(2 * k - 1) / (2 * x * x);
  return sum / (x * sqrt(BIOT_PI));
}

biot_status biot_array_matmul(const biot_array *a, const biot_array *b, biot_array *out,
                              biot_error *error) {
  if (a->rank < 1 || a->rank > 2 || b->rank < 1 || b->rank > 2 ||
      a->shape[a->rank - 1] != b->shape[0])
    return BIOT_FAIL(error, "cannot multiply matrices of shapes %s and %s",
                     biot_array_shape_text(a).text, biot_array_shape_text(b).text);
  BIOT_ARRAY(left);
  BIOT_ARRAY(right);
  BIOT_TRY(biot_array_as(a, BIOT_F64, &left, error));
  BIOT_TRY(biot_array_as(b, BIOT_F64, &right, error));
  size_t rows = a->rank == 2 ? a->shape[0] : 1, inner = b->shape[0],
         cols = b->rank == 2 ? b->shape[1] : 1;
  BIOT_TRY(biot_array_new(BIOT_F64, a->rank + b->rank - 2,
                          (size_t[]){a->rank == 2 ? rows : cols, cols}, out, error));
  const double *x = left.data, *y = right.data;
  double *product = out->data;
#pragma omp parallel for num_threads(biot_threads()) if (rows * inner * cols > 1000000)
  for (size_t i = 0; i < rows; i++)
    for (size_t k = 0; k < inner && !biot_interrupted(); k++)
      for (size_t j = 0; j < cols; j++)
        product[i * cols + j] += x[i * inner + k] * y[k * cols + j];
  return biot_check_interrupt(error);
}

size_t biot_bracket(const double *knots, size_t count, double value) {
  size_t low = 0, high = count > 1 ? count - 1 : 0;
  while (high - low > 1) {
    size_t middle = low + (high - low) / 2;
    if (knots[middle] <= value)
      low = middle;
    else
      high = middle;
  }
  return low;
}

static void interpolate_one(const double *knots, const double *values, size_t count, size_t width,
                            double at, double *out) {
  size_t low = biot_bracket(knots, count, at), high = BIOT_MIN(low + 1, count - 1);
  double share = high > low ? (at - knots[low]) / (knots[high] - knots[low]) : at - at;
  for (size_t j = 0; j < width; j++) {
    double a = values[low * width + j], b = values[high * width + j];
    /* A query on a knot does not depend on its neighbour, which may be NaN. */
    out[j] = share == 0 ? a : (share == 1 ? b : a + share * (b - a));
  }
}

biot_status biot_array_interpolate(const biot_array *x, const biot_array *y, const biot_array *at,
                                   bool hold, biot_array *out, biot_error *error) {
  if (x->rank != 1 || y->rank < 1 || x->shape[0] != y->shape[0] || x->shape[0] == 0)
    return BIOT_FAIL(error,
                     "x (%s) must be a vector as long as the first axis of y (%s), and not empty",
                     biot_array_shape_text(x).text, biot_array_shape_text(y).text);
  BIOT_ARRAY(xs);
  BIOT_ARRAY(ys);
  BIOT_ARRAY(queries);
  BIOT_TRY(biot_array_as(x, BIOT_F64, &xs, error));
  BIOT_TRY(biot_array_as(y, BIOT_F64, &ys, error));
  BIOT_TRY(biot_array_as(at, BIOT_F64, &queries, error));
  const double *knots = xs.data, *query = queries.data;
  size_t count = x->shape[0], width = biot_array_size(y) / count, size = biot_array_size(at);
  for (size_t i = 0; i < count; i++)
    if (!isfinite(knots[i]) || (i > 0 && knots[i] <= knots[i - 1]))
      return BIOT_FAIL(error, "x must be finite and rise; its entry %zu (%g) does not", i + 1,
                       knots[i]);
  size_t shape[2 * BIOT_MAX_RANK];
  int rank = 0;
  for (int i = 0; i < at->rank; i++)
    shape[rank++] = at->shape[i];
  for (int i = 1; i < y->rank; i++)
    shape[rank++] = y->shape[i];
  BIOT_TRY(biot_array_new(BIOT_F64, rank, shape, out, error));
#pragma omp parallel for num_threads(biot_threads()) if (size > 100000)
  for (size_t i = 0; i < size; i++) {
    double where = query[i];
    if (where < knots[0])
      where = hold ? knots[0] : NAN;
    if (where > knots[count - 1])
      where = hold ? knots[count - 1] : NAN;
    interpolate_one(knots, ys.data, count, width, where, (double *)out->data + i * width);
  }
  return BIOT_OK;
}
