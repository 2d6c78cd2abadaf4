/* Square sparse matrices, and Cholesky solutions of symmetric positive definite ones by CHOLMOD. */
#ifndef BIOT_SPARSE_H
#define BIOT_SPARSE_H

#include "array/array.h"

/* Compressed rows, with columns rising within each. */
typedef struct {
  size_t size;
  int32_t *starts, *columns;
  double *values;
  biot_pool memory;
} biot_sparse;

typedef struct {
  int32_t row, column;
  double value;
} biot_entry;

/* Entries at one place add up, in their order. */
biot_status biot_sparse_new(size_t size, const biot_entry *entries, size_t count, biot_sparse **out,
                            biot_error *error);
void biot_sparse_free(biot_sparse *matrix);

/* a_scale a + b_scale b */
biot_status biot_sparse_combine(double a_scale, const biot_sparse *a, double b_scale,
                                const biot_sparse *b, biot_sparse **out, biot_error *error);

/* `x` is a vector, or has one column per case. */
biot_status biot_sparse_multiply(const biot_sparse *matrix, const biot_array *x, biot_array *out,
                                 biot_error *error);

biot_status biot_sparse_entries(const biot_sparse *matrix, biot_array *rows, biot_array *columns,
                                biot_array *values, biot_error *error);

typedef struct biot_factor biot_factor;

/* Factors the rows and columns where the mask `fixed` is 0, once for any number of solutions. */
biot_status biot_factor_new(const biot_sparse *matrix, const biot_array *fixed, biot_factor **out,
                            biot_error *error);
/* Solves for the free rows of `load`, a vector or one column per case. Fixed rows come out 0. */
biot_status biot_factor_solve(biot_factor *factor, const biot_array *load, biot_array *out,
                              biot_error *error);
void biot_factor_free(biot_factor *factor);

/* Not in biot.h from here. */

const char *biot_sparse_version(void);

#endif
