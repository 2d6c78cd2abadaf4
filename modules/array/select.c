#include "array/array.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static biot_status check_indexable(const biot_array *array, biot_error *error) {
  if (biot_array_size(array) >= INT32_MAX)
    return BIOT_FAIL(error, "cannot index more than %d elements at once", INT32_MAX - 1);
  return BIOT_OK;
}

biot_status biot_array_find(const biot_array *mask, biot_array *out, biot_error *error) {
  BIOT_TRY(check_indexable(mask, error));
  BIOT_ARRAY(truths);
  BIOT_TRY(biot_array_map("logical_or", 2, (const biot_array *[]){mask, mask}, &truths, error));
  const uint8_t *chosen = truths.data;
  size_t size = biot_array_size(mask), count = 0;
  for (size_t i = 0; i < size; i++)
    count += chosen[i];
  BIOT_TRY(biot_array_new(BIOT_I32, BIOT_SHAPE(count), out, error));
  int32_t *next = out->data;
  for (size_t i = 0; i < size; i++)
    if (chosen[i])
      *next++ = (int32_t)i;
  return BIOT_OK;
}

biot_status biot_array_take(const biot_array *in, const biot_array *indices, int axis,
                            biot_array *out, biot_error *error) {
  BIOT_ARRAY(source);
  BIOT_ARRAY(list);
  BIOT_TRY(biot_array_as(in, in->type, &source, error));
  BIOT_TRY(biot_array_as(indices, BIOT_F64, &list, error));
  const double *index = list.data;
  size_t count = biot_array_size(&list), length = in->shape[axis];
  for (size_t i = 0; i < count; i++)
    if (!(index[i] >= 0 && index[i] < (double)length && index[i] == floor(index[i])))
      return BIOT_FAIL(
          error, "entry %zu of the indices does not name one of the %zu places along the axis",
          i + 1, length);

  size_t shape[2 * BIOT_MAX_RANK], outer = 1, bytes = biot_type_size(in->type);
  int rank = 0;
  for (int i = 0; i < axis; i++)
    outer *= shape[rank++] = in->shape[i];
  for (int i = 0; i < indices->rank; i++)
    shape[rank++] = indices->shape[i];
  for (int i = axis + 1; i < in->rank; i++)
    bytes *= shape[rank++] = in->shape[i];
  BIOT_TRY(biot_array_new(in->type, rank, shape, out, error));
  for (size_t block = 0; block < outer; block++)
    for (size_t i = 0; i < count; i++)
      memcpy((char *)out->data + (block * count + i) * bytes,
             (char *)source.data + (block * length + (size_t)index[i]) * bytes, bytes);
  return BIOT_OK;
}

/* Merges the axes that the mask covers into one, and finds the chosen places along it. */
static biot_status flatten_under(const biot_array *in, const biot_array *mask, biot_array *flat,
                                 biot_array *chosen, biot_error *error) {
  if (mask->rank < 1 || mask->rank > in->rank ||
      memcmp(mask->shape, in->shape, (size_t)mask->rank * sizeof(size_t)) != 0)
    return BIOT_FAIL(error, "a mask of shape %s does not fit an array of shape %s",
                     biot_array_shape_text(mask).text, biot_array_shape_text(in).text);
  size_t shape[BIOT_MAX_RANK] = {biot_array_size(mask)};
  int rank = 1;
  for (int axis = mask->rank; axis < in->rank; axis++)
    shape[rank++] = in->shape[axis];
  BIOT_TRY(biot_array_reshape(in, rank, shape, flat, error));
  return biot_array_find(mask, chosen, error);
}

biot_status biot_array_select(const biot_array *in, const biot_array *mask, biot_array *out,
                              biot_error *error) {
  BIOT_ARRAY(flat);
  BIOT_ARRAY(chosen);
  BIOT_TRY(flatten_under(in, mask, &flat, &chosen, error));
  return biot_array_take(&flat, &chosen, 0, out, error);
}

biot_status biot_array_put(const biot_array *target, const biot_array *indices,
                           const biot_array *values, biot_error *error) {
  if (target->rank == 0)
    return BIOT_FAIL(error, "an array without axes has no items");
  BIOT_ARRAY(whole);
  BIOT_ARRAY(list);
  BIOT_ARRAY(fresh);
  BIOT_TRY(biot_array_as(target, target->type, &whole, error));
  BIOT_TRY(biot_array_take(&whole, indices, 0, &fresh, error));
  BIOT_TRY(biot_array_assign(&fresh, values, error));
  BIOT_TRY(biot_array_copy(indices, BIOT_F64, &list, error));
  size_t count = biot_array_size(&list),
         bytes = count ? biot_array_size(&fresh) / count * biot_type_size(fresh.type) : 0;
  for (size_t i = 0; i < count; i++)
    memcpy((char *)whole.data + (size_t)((double *)list.data)[i] * bytes,
           (char *)fresh.data + i * bytes, bytes);
  /* A strided view was copied above. */
  return whole.storage == target->storage ? BIOT_OK : biot_array_assign(target, &whole, error);
}

biot_status biot_array_assign_masked(const biot_array *target, const biot_array *mask,
                                     const biot_array *values, biot_error *error) {
  BIOT_ARRAY(flat);
  BIOT_ARRAY(chosen);
  BIOT_ARRAY(whole);
  BIOT_TRY(flatten_under(target, mask, &flat, &chosen, error));
  BIOT_TRY(biot_array_put(&flat, &chosen, values, error));
  if (flat.storage == target->storage)
    return BIOT_OK;
  BIOT_TRY(biot_array_reshape(&flat, target->rank, target->shape, &whole, error));
  return biot_array_assign(target, &whole, error);
}

static int compare_places(const void *left, const void *right, void *values) {
  int32_t i = *(const int32_t *)left, j = *(const int32_t *)right;
  double a = ((const double *)values)[i], b = ((const double *)values)[j];
  int order = isunordered(a, b) ? (a != a) - (b != b) : (a > b) - (a < b);
  return order ? order : (i > j) - (i < j);
}

biot_status biot_array_order(const biot_array *in, biot_array *out, biot_error *error) {
  if (in->rank != 1)
    return BIOT_FAIL(error, "only a vector can be sorted, not shape %s; flatten it first",
                     biot_array_shape_text(in).text);
  BIOT_TRY(check_indexable(in, error));
  BIOT_ARRAY(values);
  BIOT_TRY(biot_array_as(in, BIOT_F64, &values, error));
  BIOT_TRY(biot_array_new(BIOT_I32, 1, in->shape, out, error));
  int32_t *places = out->data;
  for (size_t i = 0; i < in->shape[0]; i++)
    places[i] = (int32_t)i;
  qsort_r(places, in->shape[0], sizeof *places, compare_places, values.data);
  return BIOT_OK;
}
