/* Facet number f is that of cell f / corners which lies opposite its corner f % corners. */
#include "fem/simplex.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
  int32_t nodes[3], number; /* falling; -1 where there are fewer */
} facet;

static facet facet_of(const fem_mesh *mesh, size_t number) {
  const int32_t *cell = (const int32_t *)mesh->cells.data + number - number % mesh->corners;
  facet found = {{-1, -1, -1}, (int32_t)number};
  for (size_t corner = 0; corner < mesh->corners; corner++) {
    int32_t node = corner == number % mesh->corners ? -1 : cell[corner];
    for (size_t i = 0; i < 3; i++) {
      int32_t higher = BIOT_MAX(found.nodes[i], node);
      node = BIOT_MIN(found.nodes[i], node), found.nodes[i] = higher;
    }
  }
  return found;
}

static bool same_nodes(const facet *a, const facet *b) {
  return a->nodes[0] == b->nodes[0] && a->nodes[1] == b->nodes[1] && a->nodes[2] == b->nodes[2];
}

static int compare(const void *first, const void *second) {
  const facet *a = first, *b = second;
  return a->nodes[1] != b->nodes[1]
             ? a->nodes[1] - b->nodes[1]
             : (a->nodes[2] != b->nodes[2] ? a->nodes[2] - b->nodes[2] : a->number - b->number);
}

/* The order of a cell's nodes does not matter, so meshes of either hand pass. */
static biot_status check_sides(const fem_mesh *mesh, size_t first, size_t second,
                               biot_error *error) {
  simplex a = biot_fem_simplex(mesh, first / mesh->corners),
          b = biot_fem_simplex(mesh, second / mesh->corners);
  const double *into_a = a.gradients[first % mesh->corners],
               *into_b = b.gradients[second % mesh->corners];
  if (!(dot3(into_a, into_b) > 0.999 * sqrt(dot3(into_a, into_a) * dot3(into_b, into_b))))
    return BIOT_OK;
  const double *place = point_of(mesh, a.nodes[(first + 1) % mesh->corners]);
  return BIOT_FAIL(
      error,
      "cells %zu and %zu overlap near x = %.4g, y = %.4g: one of them is inverted, or listed twice",
      first / mesh->corners + 1, second / mesh->corners + 1, place[0],
      mesh->dimension > 1 ? place[1] : 0);
}

static biot_status sort_facets(const fem_mesh *mesh, facet *facets, biot_error *error) {
  size_t count = mesh->count * mesh->corners, nodes = mesh->points.shape[0];
  BIOT_POOL(pool);
  size_t *ends = biot_pool_take(&pool, nodes + 1, sizeof *ends);
  BIOT_TRY(biot_pool_check(&pool, error));
  for (size_t i = 0; i < count; i++)
    ends[facet_of(mesh, i).nodes[0] + 1]++;
  for (size_t i = 0; i < nodes; i++)
    ends[i + 1] += ends[i];
  for (size_t i = 0; i < count; i++) {
    facet own = facet_of(mesh, i);
    facets[ends[own.nodes[0]]++] = own;
  }
  for (size_t i = 0, start = 0; i < nodes; start = ends[i++])
    qsort(facets + start, ends[i] - start, sizeof *facets, compare);
  return biot_check_interrupt(error);
}

biot_status biot_fem_outer_facets(const biot_array *points, const biot_array *cells,
                                  biot_array *out, biot_error *error) {
  FEM_MESH(mesh);
  BIOT_TRY(biot_fem_open(points, cells, &mesh, error));
  size_t count = mesh.count * mesh.corners, outer = 0, width = mesh.corners - 1;
  if (width == 0 || count > INT32_MAX)
    return BIOT_FAIL(error, "cells of shape %s have no facets, or too many",
                     biot_array_shape_text(cells).text);
  BIOT_POOL(pool);
  facet *facets = biot_pool_take(&pool, count, sizeof *facets);
  BIOT_TRY(biot_pool_check(&pool, error));
  BIOT_TRY(sort_facets(&mesh, facets, error));
  for (size_t first = 0, end = 0; first < count; first = end) {
    for (end = first + 1; end < count && same_nodes(&facets[first], &facets[end]); end++)
      for (size_t other = first; other < end; other++)
        BIOT_TRY(
            check_sides(&mesh, (size_t)facets[other].number, (size_t)facets[end].number, error));
    if (end == first + 1)
      facets[outer++] = facets[first];
  }
  BIOT_TRY(biot_array_new(BIOT_I32, BIOT_SHAPE(outer, width), out, error));
  for (size_t i = 0; i < outer * width; i++)
    ((int32_t *)out->data)[i] = facets[i / width].nodes[i % width];
  return BIOT_OK;
}
