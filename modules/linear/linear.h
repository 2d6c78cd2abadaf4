/* Dense linear algebra, by GSL. */
#ifndef BIOT_LINEAR_H
#define BIOT_LINEAR_H

#include "array/array.h"

/* matrix = left diag(values) right', with values falling. It needs no fewer rows than columns. */
biot_status biot_linear_svd(const biot_array *matrix, biot_array *left, biot_array *values,
                            biot_array *right, biot_error *error);

/* The x with the least |matrix x - y|, for a vector y or for each of its columns; and the inverse
 * of matrix' matrix. Columns that depend on each other are an error. */
biot_status biot_linear_solve(const biot_array *matrix, const biot_array *y, biot_array *x,
                              biot_array *inverse, biot_error *error);

#endif
