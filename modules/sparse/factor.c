#include "sparse/sparse.h"

#include <cholmod.h>
#include <stdlib.h>

/* clang-format off */
#define FUNCTIONS(X, api) \
  X(api, cholmod_, start) X(api, cholmod_, finish) X(api, cholmod_, analyze) \
  X(api, cholmod_, factorize) X(api, cholmod_, solve) X(api, cholmod_, rcond) \
  X(api, cholmod_, free_factor) X(api, cholmod_, free_dense)
/* clang-format on */

BIOT_LIBRARY(api, SONAME_cholmod, FUNCTIONS)

/* Rounding can leave a singular matrix with a tiny positive pivot. */
#define SINGULAR 1e-13

struct biot_factor {
  cholmod_common common;
  cholmod_factor *cholesky;
  size_t size, unknowns;
  int32_t places[]; /* each row's number among the free ones, or -1 */
};

static biot_status decompose(biot_factor *factor, const biot_sparse *matrix, biot_error *error) {
  size_t most = (size_t)matrix->starts[matrix->size];
  BIOT_POOL(pool);
  int32_t *starts = biot_pool_take(&pool, factor->unknowns + 1, sizeof(int32_t)),
          *rows = biot_pool_take(&pool, most, sizeof(int32_t)), used = 0;
  double *values = biot_pool_take(&pool, most, sizeof(double));
  BIOT_TRY(biot_pool_check(&pool, error));
  for (size_t row = 0; row < matrix->size; row++) {
    if (factor->places[row] < 0)
      continue;
    for (int32_t i = matrix->starts[row];
         i < matrix->starts[row + 1] && (size_t)matrix->columns[i] <= row; i++) {
      rows[used] = factor->places[matrix->columns[i]];
      values[used] = matrix->values[i];
      used += rows[used] >= 0;
    }
    starts[factor->places[row] + 1] = used;
  }
  cholmod_sparse upper = {.nrow = factor->unknowns,
                          .ncol = factor->unknowns,
                          .nzmax = most,
                          .p = starts,
                          .i = rows,
                          .x = values,
                          .stype = 1,
                          .itype = CHOLMOD_INT,
                          .xtype = CHOLMOD_REAL,
                          .dtype = CHOLMOD_DOUBLE,
                          .sorted = 1,
                          .packed = 1};
  factor->cholesky = api.analyze(&upper, &factor->common);
  if (!factor->cholesky || !api.factorize(&upper, factor->cholesky, &factor->common) ||
      factor->common.status < CHOLMOD_OK)
    return BIOT_FAIL(error,
                     "CHOLMOD could not factor %zu unknowns (status %d); is there enough memory?",
                     factor->unknowns, factor->common.status);
  if (factor->common.status == CHOLMOD_NOT_POSDEF ||
      !(api.rcond(factor->cholesky, &factor->common) > SINGULAR))
    return BIOT_FAIL(error, "the problem has no single solution: every part of the mesh needs a "
                            "fixed temperature or a convective edge, and positive properties");
  return BIOT_OK;
}

biot_status biot_factor_new(const biot_sparse *matrix, const biot_array *fixed, biot_factor **out,
                            biot_error *error) {
  if (fixed->rank != 1 || fixed->shape[0] != matrix->size)
    return BIOT_FAIL(error, "the mask of fixed nodes must have %zu entries, not shape %s",
                     matrix->size, biot_array_shape_text(fixed).text);
  BIOT_ARRAY(mask);
  BIOT_TRY(biot_array_as(fixed, BIOT_U8, &mask, error));
  BIOT_TRY(api_load(error));
  biot_factor *factor = *out = calloc(1, sizeof *factor + matrix->size * sizeof(int32_t));
  if (!factor)
    return BIOT_FAIL(error, "out of memory");
  api.start(&factor->common);
  factor->common.print = 0;
  /* METIS ends the program if it runs out of memory, so CHOLMOD is to try for that first. */
  factor->common.metis_memory = 2;
  factor->common.final_ll = 1;
  /* Plain columns solve faster than dense blocks, and factor faster too unless the mesh is large.
   */
  factor->common.supernodal_switch = 200;
  factor->common.final_asis = factor->common.final_super = 0;
  factor->common.final_resymbol = 1;
  factor->size = matrix->size;
  for (size_t row = 0; row < matrix->size; row++)
    factor->places[row] = ((uint8_t *)mask.data)[row] ? -1 : (int32_t)factor->unknowns++;
  return factor->unknowns > 0 ? decompose(factor, matrix, error) : BIOT_OK;
}

biot_status biot_factor_solve(biot_factor *factor, const biot_array *load, biot_array *out,
                              biot_error *error) {
  if (load->rank < 1 || load->rank > 2 || load->shape[0] != factor->size)
    return BIOT_FAIL(error, "the load must have %zu rows, not shape %s", factor->size,
                     biot_array_shape_text(load).text);
  size_t cases = load->rank == 2 ? load->shape[1] : 1, unknowns = factor->unknowns;
  BIOT_ARRAY(packed);
  BIOT_TRY(biot_array_copy(load, BIOT_F64, out, error));
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(cases, unknowns), &packed, error));
  double *all = out->data, *part = packed.data;
  for (size_t j = 0; j < cases; j++)
    for (size_t i = 0; i < factor->size; i++) {
      if (factor->places[i] >= 0)
        part[j * unknowns + (size_t)factor->places[i]] = all[i * cases + j];
      all[i * cases + j] = 0;
    }
  if (unknowns * cases == 0)
    return BIOT_OK;
  cholmod_dense right = {.nrow = unknowns,
                         .ncol = cases,
                         .nzmax = unknowns * cases,
                         .d = unknowns,
                         .x = part,
                         .xtype = CHOLMOD_REAL,
                         .dtype = CHOLMOD_DOUBLE};
  cholmod_dense *solution = api.solve(CHOLMOD_A, factor->cholesky, &right, &factor->common);
  if (!solution)
    return BIOT_FAIL(error, "CHOLMOD could not solve (status %d); is there enough memory?",
                     factor->common.status);
  for (size_t j = 0; j < cases; j++)
    for (size_t i = 0; i < factor->size; i++)
      if (factor->places[i] >= 0)
        all[i * cases + j] = ((double *)solution->x)[j * unknowns + (size_t)factor->places[i]];
  api.free_dense(&solution, &factor->common);
  return biot_check_interrupt(error);
}

void biot_factor_free(biot_factor *factor) {
  if (!factor)
    return;
  api.free_factor(&factor->cholesky, &factor->common);
  api.finish(&factor->common);
  free(factor);
}

const char *biot_sparse_version(void) {
  return BIOT_QUOTE_EXPANDED(CHOLMOD_MAIN_VERSION) "." BIOT_QUOTE_EXPANDED(
      CHOLMOD_SUB_VERSION) "." BIOT_QUOTE_EXPANDED(CHOLMOD_SUBSUB_VERSION);
}
