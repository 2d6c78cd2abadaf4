#include "array/array.h"

#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define LARGE_PAGE ((size_t)2 << 20)

struct biot_storage {
  atomic_size_t users;
  size_t bytes;
  max_align_t data[];
};

static atomic_size_t live_bytes;

const char *const biot_type_names[] = {"u8", "u16", "i32", "f32", "f64", NULL};

size_t biot_type_size(biot_type type) {
  static const size_t sizes[] = {1, 2, 4, 4, 8};
  return sizes[type];
}

size_t biot_array_live_bytes(void) {
  return live_bytes;
}

/* The kernel would grant more than the machine has, and kill the process when it is touched. */
static bool fits_in_memory(double bytes) {
  return bytes < 1e8 || bytes < (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
}

/* Large pages take a fraction of the time to touch first. */
static void prefer_large_pages(void *memory, size_t bytes) {
  size_t skipped = -(uintptr_t)memory % LARGE_PAGE;
  if (bytes >= 2 * LARGE_PAGE)
    madvise((char *)memory + skipped, (bytes - skipped) / LARGE_PAGE * LARGE_PAGE, MADV_HUGEPAGE);
}

static biot_status create(biot_type type, int rank, const size_t *shape, bool zeroed,
                          biot_array *out, biot_error *error) {
  if (rank > BIOT_MAX_RANK)
    return BIOT_FAIL(error, "an array has at most %d axes, not %d", BIOT_MAX_RANK, rank);
  biot_array array = {.type = type, .rank = rank};
  size_t stride = biot_type_size(type);
  double span = (double)stride;
  for (int axis = rank - 1; axis >= 0; axis--) {
    array.shape[axis] = shape[axis];
    array.strides[axis] = (ptrdiff_t)stride;
    stride *= BIOT_MAX(shape[axis], 1);
    span *= (double)BIOT_MAX(shape[axis], 1);
  }
  size_t bytes = biot_array_size(&array) * biot_type_size(type);
  if (fits_in_memory(span))
    array.storage =
        zeroed ? calloc(1, sizeof(biot_storage) + bytes) : malloc(sizeof(biot_storage) + bytes);
  if (!array.storage)
    return BIOT_FAIL(error, "out of memory: a %s array of %s needs %.3g GB",
                     biot_array_shape_text(&array).text, biot_type_names[type], span / 1e9);
  prefer_large_pages(array.storage, bytes);
  array.storage->users = 1;
  array.storage->bytes = bytes;
  array.data = array.storage->data;
  live_bytes += bytes;
  *out = array;
  return BIOT_OK;
}

biot_status biot_array_new(biot_type type, int rank, const size_t *shape, biot_array *out,
                           biot_error *error) {
  return create(type, rank, shape, true, out, error);
}

biot_status biot_array_reserve(biot_type type, int rank, const size_t *shape, biot_array *out,
                               biot_error *error) {
  return create(type, rank, shape, false, out, error);
}

biot_array biot_array_share(const biot_array *array) {
  if (array->storage)
    array->storage->users++;
  return *array;
}

void biot_array_release(biot_array *array) {
  if (array->storage && --array->storage->users == 0) {
    live_bytes -= array->storage->bytes;
    free(array->storage);
  }
  *array = (biot_array){0};
}

size_t biot_array_size(const biot_array *array) {
  size_t size = 1;
  for (int axis = 0; axis < array->rank; axis++)
    size *= array->shape[axis];
  return size;
}

size_t biot_array_capacity(const biot_array *array) {
  return array->storage ? array->storage->bytes : 0;
}

bool biot_array_is_contiguous(const biot_array *array) {
  size_t stride = biot_type_size(array->type);
  for (int axis = array->rank - 1; axis >= 0; axis--) {
    if (array->shape[axis] > 1 && array->strides[axis] != (ptrdiff_t)stride)
      return false;
    stride *= array->shape[axis];
  }
  return true;
}

bool biot_array_same_shape(const biot_array *a, const biot_array *b) {
  return a->rank == b->rank && memcmp(a->shape, b->shape, (size_t)a->rank * sizeof(size_t)) == 0;
}

biot_shape_text biot_array_shape_text(const biot_array *array) {
  biot_shape_text shape = {"scalar"};
  size_t used = 0;
  for (int axis = 0; axis < array->rank; axis++)
    used += (size_t)snprintf(shape.text + used, sizeof shape.text - used, "%s%zu",
                             axis ? " x " : "", array->shape[axis]);
  return shape;
}
