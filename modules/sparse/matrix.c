#include "sparse/sparse.h"

#include <stdlib.h>

#define SHORT_ROW 64

/* A stable counting sort. Leaves in `ends` where each row's entries end. */
static void sort_by_row(const biot_entry *from, size_t count, size_t size, size_t *ends,
                        biot_entry *to) {
  for (size_t i = 0; i < count; i++)
    ends[from[i].row + 1]++;
  for (size_t i = 0; i < size; i++)
    ends[i + 1] += ends[i];
  for (size_t i = 0; i < count; i++)
    to[ends[from[i].row]++] = from[i];
}

static int compare_columns(const void *a, const void *b) {
  return ((const biot_entry *)a)->column - ((const biot_entry *)b)->column;
}

static void sort_by_column(biot_entry *row, size_t count) {
  if (count > SHORT_ROW) {
    qsort(row, count, sizeof *row, compare_columns);
    return;
  }
  for (size_t i = 1; i < count; i++) {
    biot_entry moved = row[i];
    size_t at = i;
    for (; at > 0 && row[at - 1].column > moved.column; at--)
      row[at] = row[at - 1];
    row[at] = moved;
  }
}

/* Adds up the entries of one place, in their order; returns how many are left. `after` holds, for
 * each column, one past where it was last put. */
static size_t merge_rows(biot_entry *entries, size_t size, const size_t *ends, size_t *after) {
  size_t distinct = 0;
  for (size_t row = 0, i = 0; row < size; row++) {
    size_t first = distinct;
    for (; i < ends[row]; i++) {
      size_t *place = &after[entries[i].column];
      if (*place > first) {
        entries[*place - 1].value += entries[i].value;
      } else {
        entries[distinct++] = entries[i];
        *place = distinct;
      }
    }
    sort_by_column(entries + first, distinct - first);
  }
  return distinct;
}

biot_status biot_sparse_new(size_t size, const biot_entry *entries, size_t count, biot_sparse **out,
                            biot_error *error) {
  if (count >= INT32_MAX || size >= INT32_MAX)
    return BIOT_FAIL(error, "a sparse matrix holds fewer than %d entries", INT32_MAX);
  biot_sparse *matrix = *out = calloc(1, sizeof *matrix);
  if (!matrix)
    return BIOT_FAIL(error, "out of memory");
  BIOT_POOL(pool);
  biot_entry *sorted = biot_pool_take(&pool, count, sizeof *entries);
  size_t *ends = biot_pool_take(&pool, size + 1, sizeof *ends),
         *after = biot_pool_take(&pool, size, sizeof *after);
  BIOT_TRY(biot_pool_check(&pool, error));
  sort_by_row(entries, count, size, ends, sorted);
  size_t distinct = merge_rows(sorted, size, ends, after);
  matrix->size = size;
  matrix->starts = biot_pool_take(&matrix->memory, size + 1, sizeof(int32_t));
  matrix->columns = biot_pool_take(&matrix->memory, distinct, sizeof(int32_t));
  matrix->values = biot_pool_take(&matrix->memory, distinct, sizeof(double));
  BIOT_TRY(biot_pool_check(&matrix->memory, error));
  for (size_t i = 0; i < distinct; i++) {
    matrix->starts[sorted[i].row + 1]++;
    matrix->columns[i] = sorted[i].column;
    matrix->values[i] = sorted[i].value;
  }
  for (size_t row = 0; row < size; row++)
    matrix->starts[row + 1] += matrix->starts[row];
  return BIOT_OK;
}

void biot_sparse_free(biot_sparse *matrix) {
  if (matrix)
    biot_pool_release(&matrix->memory);
  free(matrix);
}

static biot_entry *list_scaled(const biot_sparse *matrix, double scale, biot_entry *to) {
  for (size_t row = 0; row < matrix->size; row++)
    for (int32_t i = matrix->starts[row]; i < matrix->starts[row + 1]; i++)
      *to++ = (biot_entry){(int32_t)row, matrix->columns[i], scale * matrix->values[i]};
  return to;
}

biot_status biot_sparse_combine(double a_scale, const biot_sparse *a, double b_scale,
                                const biot_sparse *b, biot_sparse **out, biot_error *error) {
  if (a->size != b->size)
    return BIOT_FAIL(error, "matrices of %zu and %zu rows cannot be added", a->size, b->size);
  size_t count = (size_t)a->starts[a->size] + (size_t)b->starts[b->size];
  BIOT_POOL(pool);
  biot_entry *entries = biot_pool_take(&pool, count, sizeof *entries);
  BIOT_TRY(biot_pool_check(&pool, error));
  list_scaled(b, b_scale, list_scaled(a, a_scale, entries));
  return biot_sparse_new(a->size, entries, count, out, error);
}

biot_status biot_sparse_multiply(const biot_sparse *matrix, const biot_array *x, biot_array *out,
                                 biot_error *error) {
  if (x->rank < 1 || x->rank > 2 || x->shape[0] != matrix->size)
    return BIOT_FAIL(error, "a matrix of %zu columns cannot multiply shape %s", matrix->size,
                     biot_array_shape_text(x).text);
  BIOT_ARRAY(right);
  BIOT_TRY(biot_array_as(x, BIOT_F64, &right, error));
  BIOT_TRY(biot_array_reserve(BIOT_F64, x->rank, x->shape, out, error));
  size_t cases = x->rank == 2 ? x->shape[1] : 1;
  const double *from = right.data;
  double *to = out->data;
#pragma omp parallel for num_threads(biot_threads()) if (matrix->size * cases > 100000)
  for (size_t row = 0; row < matrix->size; row++)
    for (size_t j = 0; j < cases; j++) {
      double sum = 0;
      for (int32_t i = matrix->starts[row]; i < matrix->starts[row + 1]; i++)
        sum += matrix->values[i] * from[(size_t)matrix->columns[i] * cases + j];
      to[row * cases + j] = sum;
    }
  return BIOT_OK;
}

biot_status biot_sparse_entries(const biot_sparse *matrix, biot_array *rows, biot_array *columns,
                                biot_array *values, biot_error *error) {
  size_t count = (size_t)matrix->starts[matrix->size];
  BIOT_TRY(biot_array_new(BIOT_I32, BIOT_SHAPE(count), rows, error));
  BIOT_TRY(biot_array_new(BIOT_I32, BIOT_SHAPE(count), columns, error));
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(count), values, error));
  for (size_t row = 0; row < matrix->size; row++)
    for (int32_t i = matrix->starts[row]; i < matrix->starts[row + 1]; i++) {
      ((int32_t *)rows->data)[i] = (int32_t)row;
      ((int32_t *)columns->data)[i] = matrix->columns[i];
      ((double *)values->data)[i] = matrix->values[i];
    }
  return BIOT_OK;
}
