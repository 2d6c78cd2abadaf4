#include "linear/linear.h"

#include <gsl/gsl_blas.h>
#include <gsl/gsl_linalg.h>
#include <math.h>

/* With columns of unit length, a smaller pivot is rounding error. */
#define LEAST_PIVOT 1e-13

static biot_status copy_matrix(const biot_array *matrix, biot_array *out, biot_error *error) {
  if (matrix->rank != 2 || matrix->shape[1] == 0 || matrix->shape[0] < matrix->shape[1])
    return BIOT_FAIL(error, "a matrix with no fewer rows than columns is needed, not %s",
                     biot_array_shape_text(matrix).text);
  BIOT_TRY(biot_array_copy(matrix, BIOT_F64, out, error));
  for (size_t i = 0, size = biot_array_size(out); i < size; i++)
    if (!isfinite(((double *)out->data)[i]))
      return BIOT_FAIL(error, "row %zu of the matrix is not finite", i / out->shape[1] + 1);
  return BIOT_OK;
}

biot_status biot_linear_svd(const biot_array *matrix, biot_array *left, biot_array *values,
                            biot_array *right, biot_error *error) {
  BIOT_TRY(copy_matrix(matrix, left, error));
  size_t rows = left->shape[0], cols = left->shape[1];
  BIOT_ARRAY(spare);
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(cols), &spare, error));
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(cols), values, error));
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(cols, cols), right, error));
  gsl_matrix_view u = gsl_matrix_view_array(left->data, rows, cols),
                  v = gsl_matrix_view_array(right->data, cols, cols);
  gsl_vector_view s = gsl_vector_view_array(values->data, cols),
                  work = gsl_vector_view_array(spare.data, cols);
  return gsl_linalg_SV_decomp(&u.matrix, &v.matrix, &s.vector, &work.vector) == GSL_SUCCESS
             ? BIOT_OK
             : BIOT_FAIL(error, "the singular values do not converge");
}

static biot_status factor(gsl_matrix *a, gsl_vector *tau, double *scales, biot_error *error) {
  for (size_t j = 0; j < a->size2; j++) {
    gsl_vector_view column = gsl_matrix_column(a, j);
    int exponent = 0;
    frexp(gsl_blas_dnrm2(&column.vector), &exponent);
    /* A power of two scales without rounding. */
    gsl_blas_dscal(scales[j] = ldexp(1, -exponent), &column.vector);
  }
  bool sound = gsl_linalg_QR_decomp(a, tau) == GSL_SUCCESS;
  for (size_t j = 0; j < a->size2; j++)
    if (!sound || !(fabs(gsl_matrix_get(a, j, j)) > LEAST_PIVOT))
      return BIOT_FAIL(error, "the data cannot tell coefficient %zu from the others", j + 1);
  return BIOT_OK;
}

static void invert_normal(gsl_matrix *a, const double *scales, double *inverse) {
  size_t cols = a->size2;
  gsl_matrix_view r = gsl_matrix_submatrix(a, 0, 0, cols, cols);
  gsl_linalg_tri_invert(CblasUpper, CblasNonUnit, &r.matrix);
  for (size_t i = 0; i < cols; i++)
    for (size_t j = 0; j < cols; j++)
      for (size_t k = BIOT_MAX(i, j); k < cols; k++)
        inverse[i * cols + j] +=
            gsl_matrix_get(a, i, k) * gsl_matrix_get(a, j, k) * scales[i] * scales[j];
}

biot_status biot_linear_solve(const biot_array *matrix, const biot_array *y, biot_array *x,
                              biot_array *inverse, biot_error *error) {
  BIOT_ARRAY(factors);
  BIOT_ARRAY(sides);
  BIOT_ARRAY(spare);
  BIOT_TRY(copy_matrix(matrix, &factors, error));
  size_t rows = factors.shape[0], cols = factors.shape[1], cases = y->rank == 2 ? y->shape[1] : 1;
  if (y->rank < 1 || y->rank > 2 || y->shape[0] != rows)
    return BIOT_FAIL(error, "y must have the matrix's %zu rows, not shape %s", rows,
                     biot_array_shape_text(y).text);
  BIOT_TRY(biot_array_copy(y, BIOT_F64, &sides, error));
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(2 * cols + rows), &spare, error));
  BIOT_TRY(biot_array_new(BIOT_F64, y->rank, (size_t[]){cols, cases}, x, error));
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(cols, cols), inverse, error));
  double *scales = spare.data, *found = x->data;
  gsl_matrix_view a = gsl_matrix_view_array(factors.data, rows, cols);
  gsl_vector_view tau = gsl_vector_view_array(scales + cols, cols),
                  rest = gsl_vector_view_array(scales + 2 * cols, rows);
  BIOT_TRY(factor(&a.matrix, &tau.vector, scales, error));
  for (size_t k = 0; k < cases; k++) {
    gsl_vector_view side = gsl_vector_view_array_with_stride((double *)sides.data + k, cases, rows),
                    own = gsl_vector_view_array_with_stride(found + k, cases, cols);
    BIOT_TRY(biot_check_interrupt(error));
    if (gsl_linalg_QR_lssolve(&a.matrix, &tau.vector, &side.vector, &own.vector, &rest.vector) !=
        GSL_SUCCESS)
      return BIOT_FAIL(error, "the system cannot be solved");
    for (size_t j = 0; j < cols; j++)
      found[j * cases + k] *= scales[j];
  }
  invert_normal(&a.matrix, scales, inverse->data);
  return BIOT_OK;
}
