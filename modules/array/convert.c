#include "array/walk.h"

#include <math.h>
#include <string.h>

static const double lowest[] = {0, 0, INT32_MIN};
static const double highest[] = {UINT8_MAX, UINT16_MAX, INT32_MAX};

/* The even stride is spelt out so that the compiler vectorises it. */
#define LOAD(T)                                                                                    \
  if (stride == sizeof(T))                                                                         \
    for (size_t i = 0; i < count; i++)                                                             \
      to[i] = ((const T *)from)[i];                                                                \
  else                                                                                             \
    for (size_t i = 0; i < count; i++)                                                             \
    to[i] = *(const T *)((const char *)from + (ptrdiff_t)i * stride)

BIOT_VECTORISED static void load(biot_type type, const void *from, ptrdiff_t stride, size_t count,
                                 double *to) {
  switch (type) {
  case BIOT_U8: LOAD(uint8_t); break;
  case BIOT_U16: LOAD(uint16_t); break;
  case BIOT_I32: LOAD(int32_t); break;
  case BIOT_F32: LOAD(float); break;
  case BIOT_F64: LOAD(double); break;
  }
}

static inline double whole(double value, biot_type type) {
  value = value == value ? value : 0;
  value = value > lowest[type] ? value : lowest[type];
  value = value < highest[type] ? value : highest[type];
  return value + (value < 0 ? -0.5 : 0.5);
}

#define STORE(T, value)                                                                            \
  if (stride == sizeof(T))                                                                         \
    for (size_t i = 0; i < count; i++)                                                             \
      ((T *)to)[i] = (T)(value);                                                                   \
  else                                                                                             \
    for (size_t i = 0; i < count; i++)                                                             \
    *(T *)((char *)to + (ptrdiff_t)i * stride) = (T)(value)

BIOT_VECTORISED static void store(biot_type type, void *to, ptrdiff_t stride, size_t count,
                                  const double *from) {
  switch (type) {
  case BIOT_U8: STORE(uint8_t, whole(from[i], BIOT_U8)); break;
  case BIOT_U16: STORE(uint16_t, whole(from[i], BIOT_U16)); break;
  case BIOT_I32: STORE(int32_t, whole(from[i], BIOT_I32)); break;
  case BIOT_F32: STORE(float, from[i]); break;
  case BIOT_F64: STORE(double, from[i]); break;
  }
}

void biot_load(biot_type type, const void *from, ptrdiff_t stride, size_t count, double *to) {
  load(type, from, stride, count, to);
}

void biot_store(biot_type type, void *to, ptrdiff_t stride, size_t count, const double *from) {
  store(type, to, stride, count, from);
}

static biot_status check_fit(const biot_array *values, biot_type type, biot_error *error) {
  if (type >= BIOT_F32 || values->type <= type)
    return BIOT_OK;
  walk plan;
  BIOT_TRY(biot_walk_begin(&plan, 1, &values, error));
  double buffer[WALK_RUN];
  for (size_t at = 0; at < plan.size;) {
    walk_run run = biot_walk_run(&plan, at, plan.size);
    load(values->type, run.data[0], run.stride[0], run.length, buffer);
    for (size_t i = 0; i < run.length; i++)
      if (!(buffer[i] > lowest[type] - 0.5 && buffer[i] < highest[type] + 0.5))
        return BIOT_FAIL(error, "%s holds %.0f to %.0f, not %g; clip the values or use f64",
                         biot_type_names[type], lowest[type], highest[type],
                         isnan(buffer[i]) ? NAN : buffer[i]);
    at += run.length;
  }
  return BIOT_OK;
}

static void transfer_block(const walk *plan, biot_type to, biot_type from, size_t first) {
  ptrdiff_t width = (ptrdiff_t)biot_type_size(to);
  double buffer[WALK_RUN];
  for (size_t at = first, end = BIOT_MIN(first + WALK_BLOCK, plan->size); at < end;) {
    walk_run run = biot_walk_run(plan, at, end);
    if (from == to && run.stride[0] == width && run.stride[1] == width) {
      memcpy(run.data[0], run.data[1], run.length * (size_t)width);
    } else {
      load(from, run.data[1], run.stride[1], run.length, buffer);
      store(to, run.data[0], run.stride[0], run.length, buffer);
    }
    at += run.length;
  }
}

static biot_status transfer(const biot_array *target, const biot_array *values, biot_error *error) {
  walk plan;
  BIOT_TRY(biot_walk_begin(&plan, 2, (const biot_array *[]){target, values}, error));
  BIOT_TRY(check_fit(values, target->type, error));
  biot_walk_lengthen(&plan);
  if (plan.size <= WALK_BLOCK) {
    transfer_block(&plan, target->type, values->type, 0);
    return BIOT_OK;
  }
#pragma omp parallel for num_threads(biot_threads()) if (plan.size > 4 * WALK_BLOCK)
  for (size_t first = 0; first < plan.size; first += WALK_BLOCK)
    transfer_block(&plan, target->type, values->type, first);
  return BIOT_OK;
}

biot_status biot_array_copy(const biot_array *in, biot_type type, biot_array *out,
                            biot_error *error) {
  BIOT_TRY(biot_array_reserve(type, in->rank, in->shape, out, error));
  return transfer(out, in, error);
}

biot_status biot_array_as(const biot_array *in, biot_type type, biot_array *out,
                          biot_error *error) {
  if (in->type != type || !biot_array_is_contiguous(in))
    return biot_array_copy(in, type, out, error);
  *out = biot_array_share(in);
  return BIOT_OK;
}

biot_status biot_array_assign(const biot_array *target, const biot_array *values,
                              biot_error *error) {
  if (!values->storage || values->storage != target->storage)
    return transfer(target, values, error);
  /* The two may overlap. */
  BIOT_ARRAY(aside);
  BIOT_TRY(biot_array_copy(values, values->type, &aside, error));
  return transfer(target, &aside, error);
}

biot_status biot_array_as_points(const biot_array *in, size_t width, const char *name,
                                 biot_array *out, biot_error *error) {
  if (in->rank != 2 || in->shape[1] != width)
    return BIOT_FAIL(error, "%s must be n x %zu, not %s", name, width,
                     biot_array_shape_text(in).text);
  BIOT_TRY(biot_array_as(in, BIOT_F64, out, error));
  const double *values = out->data;
  for (size_t i = 0; i < in->shape[0] * width; i++)
    if (!isfinite(values[i]))
      return BIOT_FAIL(error, "%s: point %zu has a missing or infinite coordinate", name,
                       i / width + 1);
  return BIOT_OK;
}
