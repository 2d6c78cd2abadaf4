/* A k-d tree held as an ordering: each range has its dividing point in the middle. */
#include "nearest/nearest.h"

#include <math.h>
#include <string.h>

#define LEAF 8

typedef struct {
  double at[3];
  int32_t index, axis;
} node;

static int widest_axis(const node *nodes, size_t count) {
  double spans[3];
  for (int axis = 0; axis < 3; axis++) {
    double low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i < count; i++)
      low = BIOT_MIN(low, nodes[i].at[axis]), high = BIOT_MAX(high, nodes[i].at[axis]);
    spans[axis] = high - low;
  }
  return spans[0] >= spans[1] && spans[0] >= spans[2] ? 0 : (spans[1] >= spans[2] ? 1 : 2);
}

static void build(node *nodes, size_t count) {
  if (count <= LEAF)
    return;
  int axis = widest_axis(nodes, count);
  ptrdiff_t middle = (ptrdiff_t)count / 2;
  for (ptrdiff_t low = 0, high = (ptrdiff_t)count - 1; low < high;) {
    double pivot = nodes[middle].at[axis];
    ptrdiff_t i = low, j = high;
    while (i <= j) {
      while (nodes[i].at[axis] < pivot)
        i++;
      while (nodes[j].at[axis] > pivot)
        j--;
      if (i > j)
        break;
      node kept = nodes[i];
      nodes[i++] = nodes[j];
      nodes[j--] = kept;
    }
    low = j < middle ? i : low;
    high = middle < i ? j : high;
  }
  nodes[middle].axis = axis;
  build(nodes, (size_t)middle);
  build(nodes + middle + 1, count - (size_t)middle - 1);
}

typedef struct {
  double at[3], *squares;
  int32_t *indices;
  size_t last;
} query;

static void offer(query *own, const node *candidate) {
  double square = 0;
  for (int axis = 0; axis < 3; axis++)
    square += (candidate->at[axis] - own->at[axis]) * (candidate->at[axis] - own->at[axis]);
  if (!(square < own->squares[own->last]))
    return;
  size_t place = own->last;
  for (; place > 0 && own->squares[place - 1] > square; place--) {
    own->squares[place] = own->squares[place - 1];
    own->indices[place] = own->indices[place - 1];
  }
  own->squares[place] = square;
  own->indices[place] = candidate->index;
}

static void search(const node *nodes, size_t count, query *own) {
  if (count <= LEAF) {
    for (size_t i = 0; i < count; i++)
      offer(own, nodes + i);
    return;
  }
  const node *middle = nodes + count / 2, *starts[] = {nodes, middle + 1};
  size_t counts[] = {count / 2, count - count / 2 - 1};
  double beyond = own->at[middle->axis] - middle->at[middle->axis];
  offer(own, middle);
  search(starts[beyond > 0], counts[beyond > 0], own);
  if (beyond * beyond < own->squares[own->last])
    search(starts[beyond <= 0], counts[beyond <= 0], own);
}

biot_status biot_nearest_find(const biot_array *points, const biot_array *places, size_t count,
                              biot_array *indices, biot_array *distances, biot_error *error) {
  size_t width = points->rank == 2 ? points->shape[1] : 0;
  if (width < 1 || width > 3 || places->rank != 2 || places->shape[1] != width)
    return BIOT_FAIL(error, "points of shape %s cannot be compared with %s",
                     biot_array_shape_text(points).text, biot_array_shape_text(places).text);
  if (count < 1 || count > BIOT_MIN(points->shape[0], BIOT_MOST_NEIGHBOURS))
    return BIOT_FAIL(error, "%zu points have no %zu neighbours", points->shape[0], count);
  BIOT_ARRAY(known);
  BIOT_ARRAY(wanted);
  BIOT_POOL(pool);
  BIOT_TRY(biot_array_as_points(points, width, "the points", &known, error));
  BIOT_TRY(biot_array_as(places, BIOT_F64, &wanted, error));
  node *nodes = biot_pool_take(&pool, known.shape[0], sizeof *nodes);
  BIOT_TRY(biot_pool_check(&pool, error));
  for (size_t i = 0; i < known.shape[0]; i++) {
    memcpy(nodes[i].at, (double *)known.data + i * width, width * sizeof(double));
    nodes[i].index = (int32_t)i;
  }
  build(nodes, known.shape[0]);
  BIOT_TRY(biot_array_new(BIOT_I32, BIOT_SHAPE(wanted.shape[0], count), indices, error));
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(wanted.shape[0], count), distances, error));
#pragma omp parallel for num_threads(biot_threads()) if (wanted.shape[0] > 2000)
  for (size_t i = 0; i < wanted.shape[0]; i++) {
    query own = {{0},
                 (double *)distances->data + i * count,
                 (int32_t *)indices->data + i * count,
                 count - 1};
    memcpy(own.at, (double *)wanted.data + i * width, width * sizeof(double));
    for (size_t k = 0; k < count; k++)
      own.squares[k] = INFINITY;
    if (!biot_interrupted())
      search(nodes, known.shape[0], &own);
    for (size_t k = 0; k < count; k++)
      own.squares[k] = sqrt(own.squares[k]);
  }
  return biot_check_interrupt(error);
}
