/* Typed, row-major, n-dimensional arrays: views onto shared, counted storage. Indices start at 0.
 */
#ifndef BIOT_ARRAY_H
#define BIOT_ARRAY_H

#include "base/base.h"

#define BIOT_MAX_RANK 8

typedef enum { BIOT_U8, BIOT_U16, BIOT_I32, BIOT_F32, BIOT_F64 } biot_type;

typedef struct biot_storage biot_storage;

typedef struct {
  biot_storage *storage;
  void *data;
  biot_type type;
  int rank;
  size_t shape[BIOT_MAX_RANK];
  ptrdiff_t strides[BIOT_MAX_RANK]; /* in bytes */
} biot_array;

/* Storage. New arrays are contiguous and zeroed. */

size_t biot_type_size(biot_type type);
biot_status biot_array_new(biot_type type, int rank, const size_t *shape, biot_array *out,
                           biot_error *error);
biot_array biot_array_share(const biot_array *array);
void biot_array_release(biot_array *array);
size_t biot_array_size(const biot_array *array);
bool biot_array_is_contiguous(const biot_array *array);

/* Not in biot.h from here. */

#define BIOT_ARRAY(name) BIOT_SCOPED(biot_array_release) biot_array name = {0}
#define BIOT_SHAPE(...) (int)BIOT_COUNT(((size_t[]){__VA_ARGS__})), ((size_t[]){__VA_ARGS__})

extern const char *const biot_type_names[]; /* ends with NULL */
/* A new array without the zeros, for a caller that fills it all. */
biot_status biot_array_reserve(biot_type type, int rank, const size_t *shape, biot_array *out,
                               biot_error *error);
/* The bytes of the storage behind the array. */
size_t biot_array_capacity(const biot_array *array);
bool biot_array_same_shape(const biot_array *a, const biot_array *b);

/* The bytes that all arrays hold, for a host whose collector must see them. */
size_t biot_array_live_bytes(void);

typedef struct {
  char text[BIOT_MAX_RANK * 24];
} biot_shape_text;

biot_shape_text biot_array_shape_text(const biot_array *array);

/* Elements, as doubles. Integers are stored rounded and clipped to their range, NaN as 0. */

void biot_load(biot_type type, const void *from, ptrdiff_t stride, size_t count, double *to);
void biot_store(biot_type type, void *to, ptrdiff_t stride, size_t count, const double *from);

/* Views. The in-place ones change only the description; the caller keeps indices in range. */

void biot_array_narrow(biot_array *view, int axis, size_t first, size_t count, ptrdiff_t step);
void biot_array_pick(biot_array *view, int axis, size_t index);
void biot_array_permute(biot_array *view, const int *axes);
biot_status biot_array_reshape(const biot_array *in, int rank, const size_t *shape, biot_array *out,
                               biot_error *error);

/* Copies. A value that the new type cannot hold is an error; fractions round to the nearest. */

biot_status biot_array_copy(const biot_array *in, biot_type type, biot_array *out,
                            biot_error *error);
/* A contiguous array of `type`, which shares `in` when that already is one. */
biot_status biot_array_as(const biot_array *in, biot_type type, biot_array *out, biot_error *error);
/* Broadcasts `values` into `target`. */
biot_status biot_array_assign(const biot_array *target, const biot_array *values,
                              biot_error *error);
/* A contiguous n x `width` array of finite doubles; errors call it `name`. */
biot_status biot_array_as_points(const biot_array *in, size_t width, const char *name,
                                 biot_array *out, biot_error *error);

/* Element by element, with broadcasting. Comparisons give u8; the rest give f64, or f32 when all
 * operands of rank above 0 are f32. Angles are degrees. The names are listed in map.c. */

biot_status biot_array_map(const char *name, int count, const biot_array *const *operands,
                           biot_array *out, biot_error *error);

/* Reductions skip NaN, and give NaN where nothing is left. A negative axis means all elements.
 * Names: sum, mean, min, max, var, count, argmin, argmax, quantile (of `fraction`). */

biot_status biot_array_reduce(const char *name, const biot_array *in, int axis, double fraction,
                              biot_array *out, biot_error *error);
biot_status biot_array_cumsum(const biot_array *in, int axis, biot_array *out, biot_error *error);
/* Adds each frame to `sums` and 1 to `counts`, which may be NULL, except at NaN. All are contiguous
 * and of one shape. */
biot_status biot_array_accumulate(const biot_array *sums, const biot_array *counts,
                                  const biot_array *frames, size_t count, biot_error *error);
/* Adds `weight` times a frame to the contiguous `sums`, NaN included. */
biot_status biot_array_add_scaled(const biot_array *sums, const biot_array *frame, double weight,
                                  biot_error *error);
/* Counts in `bins` equal bins; the last includes `high`. */
biot_status biot_array_histogram(const biot_array *in, double low, double high, size_t bins,
                                 biot_array *out, biot_error *error);

/* Selection. A mask has the shape of the leading axes of the array. */

biot_status biot_array_select(const biot_array *in, const biot_array *mask, biot_array *out,
                              biot_error *error);
biot_status biot_array_assign_masked(const biot_array *target, const biot_array *mask,
                                     const biot_array *values, biot_error *error);
biot_status biot_array_take(const biot_array *in, const biot_array *indices, int axis,
                            biot_array *out, biot_error *error);
/* Assigns to the items of the first axis that `indices` names. */
biot_status biot_array_put(const biot_array *target, const biot_array *indices,
                           const biot_array *values, biot_error *error);
/* The flat indices of the non-zero elements. */
biot_status biot_array_find(const biot_array *mask, biot_array *out, biot_error *error);
/* The stable ascending order of a vector, NaN last. */
biot_status biot_array_order(const biot_array *in, biot_array *out, biot_error *error);

/* Numerics. */

/* exp(x^2) erfc(x), without the overflow of that product. */
double biot_erfcx(double x);
biot_status biot_array_matmul(const biot_array *a, const biot_array *b, biot_array *out,
                              biot_error *error);

/* The last index below count - 1 whose knot is not above `value`, or 0. */
size_t biot_bracket(const double *knots, size_t count, double value);

/* Straight lines through (x, y), along the first axis of y. Outside x: NaN, or the end value. */
biot_status biot_array_interpolate(const biot_array *x, const biot_array *y, const biot_array *at,
                                   bool hold, biot_array *out, biot_error *error);

#endif
