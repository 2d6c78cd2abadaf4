/* Private: visits arrays of one shape together, a short run of elements at a time. */
#ifndef BIOT_ARRAY_WALK_H
#define BIOT_ARRAY_WALK_H

#include "array/array.h"

#define WALK_RUN 512
/* What a thread takes at a time. */
#define WALK_BLOCK ((size_t)1 << 15)
#define WALK_MAX_ARRAYS 4

typedef struct {
  int count, rank;
  size_t size;
  size_t shape[BIOT_MAX_RANK];
  ptrdiff_t strides[WALK_MAX_ARRAYS][BIOT_MAX_RANK];
  char *data[WALK_MAX_ARRAYS];
} walk;

typedef struct {
  size_t length;
  char *data[WALK_MAX_ARRAYS];
  ptrdiff_t stride[WALK_MAX_ARRAYS];
} walk_run;

/* The first array sets the shape; the others are broadcast to it. */
biot_status biot_walk_begin(walk *plan, int count, const biot_array *const *arrays,
                            biot_error *error);

/* Runs along the last axis but one if the last is very short, as in n x 3. It changes the order. */
void biot_walk_lengthen(walk *plan);

/* The run that starts at flat position `position` and ends by `end`. */
walk_run biot_walk_run(const walk *plan, size_t position, size_t end);

#endif
