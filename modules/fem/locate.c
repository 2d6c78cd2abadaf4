#include "fem/simplex.h"

#include <math.h>

/* How far outside a cell, in its own size, a place still counts: a chord cuts inside a curved wall.
 */
#define REACH 0.05

typedef struct {
  const fem_mesh *mesh;
  const double *places;
  double *distances; /* from each place to its nearest cell so far */
  int32_t *nodes;
  double *weights;
} search;

/* A place just outside moves onto the facet that it lies beyond. */
static void offer(const search *own, const simplex *cell, size_t place, double reach) {
  size_t corners = BIOT_MIN(own->mesh->corners, 4), dimension = own->mesh->dimension, beyond = 0;
  double offset[3] = {0}, weights[4] = {0}, depth = INFINITY, total = 0;
  for (size_t axis = 0; axis < BIOT_MIN(dimension, 3); axis++)
    offset[axis] =
        own->places[place * dimension + axis] - point_of(own->mesh, cell->nodes[0])[axis];
  for (size_t i = 0; i < corners; i++) {
    weights[i] = (i == 0) + dot3(cell->gradients[i], offset);
    double height = weights[i] / sqrt(dot3(cell->gradients[i], cell->gradients[i]));
    beyond = height < depth ? i : beyond, depth = fmin(depth, height);
  }
  const double *inward = cell->gradients[beyond],
               shift = fmax(-weights[beyond], 0) / dot3(inward, inward);
  double moved[3] = {0};
  for (size_t i = 0; i < corners; i++)
    total += weights[i] = fmax(weights[i] + shift * dot3(cell->gradients[i], inward), 0);
  for (size_t axis = 0; axis < BIOT_MIN(dimension, 3); axis++) {
    moved[axis] = -own->places[place * dimension + axis];
    for (size_t i = 0; i < corners; i++)
      moved[axis] += weights[i] / total * point_of(own->mesh, cell->nodes[i])[axis];
  }
  double distance = sqrt(dot3(moved, moved));
  if (cell->measure == 0 || !(distance < fmin(own->distances[place], reach)))
    return;
  own->distances[place] = distance;
  for (size_t i = 0; i < corners; i++)
    own->nodes[place * corners + i] = cell->nodes[i],
                                 own->weights[place * corners + i] = weights[i] / total;
}

/* `order` sorts the places by x, which is `xs`. */
static void visit(const search *own, size_t index, const int32_t *order, const double *xs,
                  size_t count) {
  const fem_mesh *mesh = own->mesh;
  size_t dimension = mesh->dimension;
  const int32_t *nodes = (const int32_t *)mesh->cells.data + index * mesh->corners;
  double low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY},
         size = 0;
  for (size_t axis = 0; axis < BIOT_MIN(dimension, 3); axis++) {
    for (size_t i = 0; i < mesh->corners; i++)
      low[axis] = fmin(low[axis], point_of(mesh, nodes[i])[axis]),
      high[axis] = fmax(high[axis], point_of(mesh, nodes[i])[axis]);
    size = fmax(size, REACH * (high[axis] - low[axis]));
  }
  simplex cell = {0};
  for (size_t k = biot_bracket(xs, count, low[0] - size); k < count && xs[k] <= high[0] + size;
       k++) {
    const double *place = own->places + (size_t)order[k] * mesh->dimension;
    bool inside = true;
    for (size_t axis = 0; axis < BIOT_MIN(dimension, 3); axis++)
      inside &= place[axis] >= low[axis] - size && place[axis] <= high[axis] + size;
    if (inside && !cell.nodes)
      cell = biot_fem_simplex(mesh, index);
    if (inside)
      offer(own, &cell, (size_t)order[k], size);
  }
}

biot_status biot_fem_locate(const biot_array *points, const biot_array *cells,
                            const biot_array *places, biot_array *nodes, biot_array *weights,
                            biot_error *error) {
  FEM_MESH(mesh);
  BIOT_ARRAY(sought);
  BIOT_ARRAY(order);
  BIOT_ARRAY(xs);
  BIOT_ARRAY(distances);
  BIOT_TRY(biot_fem_open(points, cells, &mesh, error));
  BIOT_TRY(biot_array_as_points(places, mesh.dimension, "the places", &sought, error));
  size_t count = sought.shape[0];
  biot_array first_column = sought;
  biot_array_pick(&first_column, 1, 0);
  BIOT_TRY(biot_array_order(&first_column, &order, error));
  BIOT_TRY(biot_array_take(&first_column, &order, 0, &xs, error));
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(count), &distances, error));
  BIOT_TRY(biot_array_new(BIOT_I32, BIOT_SHAPE(count, mesh.corners), nodes, error));
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(count, mesh.corners), weights, error));
  search own = {&mesh, sought.data, distances.data, nodes->data, weights->data};
  for (size_t i = 0; i < count * mesh.corners; i++)
    own.weights[i] = NAN, own.distances[i / mesh.corners] = INFINITY;
  for (size_t index = 0; count > 0 && index < mesh.count && !biot_interrupted(); index++)
    visit(&own, index, order.data, xs.data, count);
  return biot_check_interrupt(error);
}
