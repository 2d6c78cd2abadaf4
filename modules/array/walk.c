#include "array/walk.h"

#define SHORT_AXIS 4

static bool broadcasts(const biot_array *from, const biot_array *to) {
  int extra = to->rank - from->rank;
  for (int axis = 0; axis < from->rank; axis++)
    if (from->shape[axis] != 1 &&
        (axis + extra < 0 || from->shape[axis] != to->shape[axis + extra]))
      return false;
  return true;
}

static ptrdiff_t broadcast_stride(const biot_array *from, const biot_array *to, int axis) {
  int own = axis - (to->rank - from->rank);
  return own < 0 || from->shape[own] == 1 ? 0 : from->strides[own];
}

biot_status biot_walk_begin(walk *plan, int count, const biot_array *const *arrays,
                            biot_error *error) {
  const biot_array *lead = arrays[0];
  *plan = (walk){.count = count, .size = biot_array_size(lead), .shape = {1}};
  for (int i = 0; i < count; i++) {
    if (!broadcasts(arrays[i], lead))
      return BIOT_FAIL(error, "shape %s does not fit into shape %s",
                       biot_array_shape_text(arrays[i]).text, biot_array_shape_text(lead).text);
    plan->data[i] = arrays[i]->data;
  }
  /* Axes that every array steps through evenly are merged, to make runs long. */
  for (int axis = 0; axis < lead->rank; axis++) {
    size_t length = lead->shape[axis];
    if (length == 1)
      continue;
    bool merges = plan->rank > 0;
    for (int i = 0; merges && i < count; i++)
      merges = plan->strides[i][plan->rank - 1] ==
               broadcast_stride(arrays[i], lead, axis) * (ptrdiff_t)length;
    int slot = merges ? plan->rank - 1 : plan->rank++;
    plan->shape[slot] = merges ? plan->shape[slot] * length : length;
    for (int i = 0; i < count; i++)
      plan->strides[i][slot] = broadcast_stride(arrays[i], lead, axis);
  }
  plan->rank = BIOT_MAX(plan->rank, 1);
  return BIOT_OK;
}

void biot_walk_lengthen(walk *plan) {
  int last = plan->rank - 1;
  size_t length = plan->shape[last];
  if (last == 0 || length > SHORT_AXIS || plan->shape[last - 1] <= length)
    return;
  plan->shape[last] = plan->shape[last - 1], plan->shape[last - 1] = length;
  for (int i = 0; i < plan->count; i++) {
    ptrdiff_t stride = plan->strides[i][last];
    plan->strides[i][last] = plan->strides[i][last - 1], plan->strides[i][last - 1] = stride;
  }
}

walk_run biot_walk_run(const walk *plan, size_t position, size_t end) {
  int last = plan->rank - 1;
  size_t rest_of_row = plan->shape[last] - position % plan->shape[last];
  walk_run run = {.length = BIOT_MIN(BIOT_MIN(rest_of_row, end - position), WALK_RUN)};
  for (int i = 0; i < plan->count; i++) {
    run.data[i] = plan->data[i];
    run.stride[i] = plan->strides[i][last];
  }
  for (int axis = last; axis >= 0; axis--) {
    ptrdiff_t index = (ptrdiff_t)(position % plan->shape[axis]);
    position /= plan->shape[axis];
    for (int i = 0; i < plan->count; i++)
      run.data[i] += index * plan->strides[i][axis];
  }
  return run;
}
