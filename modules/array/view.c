#include "array/array.h"

void biot_array_narrow(biot_array *view, int axis, size_t first, size_t count, ptrdiff_t step) {
  if (count > 0 && biot_array_size(view) > 0)
    view->data = (char *)view->data + (ptrdiff_t)first * view->strides[axis];
  view->shape[axis] = count;
  if (count > 1)
    view->strides[axis] *= step;
}

void biot_array_pick(biot_array *view, int axis, size_t index) {
  biot_array_narrow(view, axis, index, 1, 1);
  view->rank--;
  for (; axis < view->rank; axis++) {
    view->shape[axis] = view->shape[axis + 1];
    view->strides[axis] = view->strides[axis + 1];
  }
}

void biot_array_permute(biot_array *view, const int *axes) {
  biot_array old = *view;
  for (int axis = 0; axis < old.rank; axis++) {
    view->shape[axis] = old.shape[axes[axis]];
    view->strides[axis] = old.strides[axes[axis]];
  }
}

biot_status biot_array_reshape(const biot_array *in, int rank, const size_t *shape, biot_array *out,
                               biot_error *error) {
  biot_array wanted = {.rank = rank};
  double size = 1;
  for (int axis = 0; axis < rank; axis++) {
    wanted.shape[axis] = shape[axis];
    size *= (double)shape[axis];
  }
  if (size != (double)biot_array_size(in))
    return BIOT_FAIL(error, "cannot reshape %s into %s: the number of elements differs",
                     biot_array_shape_text(in).text, biot_array_shape_text(&wanted).text);
  if (size == 0)
    return biot_array_new(in->type, rank, shape, out, error);
  BIOT_TRY(biot_array_as(in, in->type, out, error));
  size_t stride = biot_type_size(in->type);
  out->rank = rank;
  for (int axis = rank - 1; axis >= 0; axis--) {
    out->shape[axis] = shape[axis];
    out->strides[axis] = (ptrdiff_t)stride;
    stride *= shape[axis];
  }
  return BIOT_OK;
}
