#include "fem/simplex.h"

#include <math.h>

biot_status biot_fem_open(const biot_array *points, const biot_array *cells, fem_mesh *out,
                          biot_error *error) {
  BIOT_TRY(biot_array_as_points(points, points->rank == 2 ? points->shape[1] : 2,
                                "the mesh's points", &out->points, error));
  BIOT_TRY(biot_array_as(cells, BIOT_I32, &out->cells, error));
  out->dimension = points->shape[1], out->count = cells->shape[0], out->corners = cells->shape[1];
  if (out->dimension < 1 || out->dimension > 3 || cells->rank != 2 || out->corners < 1 ||
      out->corners > out->dimension + 1)
    return BIOT_FAIL(
        error,
        "cells of shape %s are no segments, triangles or tetrahedra among points of shape %s",
        biot_array_shape_text(cells).text, biot_array_shape_text(points).text);
  const int32_t *nodes = out->cells.data;
  for (size_t i = 0; i < out->count * out->corners; i++)
    if (nodes[i] < 0 || (size_t)nodes[i] >= points->shape[0])
      return BIOT_FAIL(error, "cell %zu names a node that the mesh does not have",
                       i / out->corners + 1);
  return BIOT_OK;
}

void biot_fem_close(fem_mesh *mesh) {
  biot_array_release(&mesh->points);
  biot_array_release(&mesh->cells);
}

/* The gradients are the edges from the first corner, times the inverse of their Gram matrix. */
simplex biot_fem_simplex(const fem_mesh *mesh, size_t index) {
  simplex cell = {.nodes = (const int32_t *)mesh->cells.data + index * mesh->corners};
  double edges[3][3] = {{0}}, gram[3][3], adjugate[3][3];
  for (size_t i = 1; i < mesh->corners; i++)
    for (size_t axis = 0; axis < mesh->dimension; axis++)
      edges[i - 1][axis] =
          point_of(mesh, cell.nodes[i])[axis] - point_of(mesh, cell.nodes[0])[axis];
  for (size_t i = 0; i < 3; i++)
    for (size_t j = 0; j < 3; j++)
      gram[i][j] = i == j && i + 1 >= mesh->corners ? 1 : dot3(edges[i], edges[j]);
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++)
      adjugate[i][j] = gram[(i + 1) % 3][(j + 1) % 3] * gram[(i + 2) % 3][(j + 2) % 3] -
                       gram[(i + 1) % 3][(j + 2) % 3] * gram[(i + 2) % 3][(j + 1) % 3];
  double determinant = dot3(gram[0], adjugate[0]);
  if (!(determinant > 1e-15 * gram[0][0] * gram[1][1] * gram[2][2]))
    return cell;
  static const double factorial[] = {1, 1, 1, 2, 6};
  cell.measure = sqrt(determinant) / factorial[mesh->corners];
  for (size_t i = 1; i < mesh->corners; i++)
    for (size_t axis = 0; axis < 3; axis++) {
      cell.gradients[i][axis] =
          dot3(adjugate[i - 1], (double[]){edges[0][axis], edges[1][axis], edges[2][axis]}) /
          determinant;
      cell.gradients[0][axis] -= cell.gradients[i][axis];
    }
  return cell;
}
