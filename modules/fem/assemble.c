#include "fem/fem.h"

#include <math.h>

typedef struct {
  double measure;        /* length, area or volume */
  double products[4][4]; /* of the shape functions' gradients */
} simplex;

/* The gradients' products are the inverse of the Gram matrix of the edges from the first corner. */
static simplex describe_simplex(const double *points, size_t dimension, const int32_t *nodes,
                                size_t corners) {
  double gram[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, adjugate[3][3];
  const double *origin = points + (size_t)nodes[0] * dimension;
  for (size_t i = 0; i + 1 < corners; i++)
    for (size_t j = 0; j + 1 < corners; j++) {
      const double *a = points + (size_t)nodes[i + 1] * dimension,
                   *b = points + (size_t)nodes[j + 1] * dimension;
      gram[i][j] = 0;
      for (size_t axis = 0; axis < dimension; axis++)
        gram[i][j] += (a[axis] - origin[axis]) * (b[axis] - origin[axis]);
    }
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++)
      adjugate[i][j] = gram[(i + 1) % 3][(j + 1) % 3] * gram[(i + 2) % 3][(j + 2) % 3] -
                       gram[(i + 1) % 3][(j + 2) % 3] * gram[(i + 2) % 3][(j + 1) % 3];
  double determinant =
      gram[0][0] * adjugate[0][0] + gram[0][1] * adjugate[0][1] + gram[0][2] * adjugate[0][2];
  static const double factorial[] = {1, 1, 1, 2, 6};
  bool flat = !(determinant > 1e-15 * gram[0][0] * gram[1][1] * gram[2][2]);
  simplex cell = {.measure = flat ? 0 : sqrt(determinant) / factorial[corners]};
  for (size_t i = 1; i < corners; i++)
    for (size_t j = 1; j < corners; j++) {
      double product = cell.products[i][j] = adjugate[i - 1][j - 1] / determinant;
      cell.products[0][j] -= product;
      cell.products[i][0] -= product;
      cell.products[0][0] += product;
    }
  return cell;
}

static biot_status check_mesh(const biot_array *points, const biot_array *cells,
                              biot_error *error) {
  if (points->shape[1] < 1 || points->shape[1] > 3 || cells->rank != 2 || cells->shape[1] < 2 ||
      cells->shape[1] > points->shape[1] + 1)
    return BIOT_FAIL(
        error,
        "cells of shape %s are no segments, triangles or tetrahedra among points of shape %s",
        biot_array_shape_text(cells).text, biot_array_shape_text(points).text);
  const int32_t *nodes = cells->data;
  for (size_t i = 0; i < biot_array_size(cells); i++)
    if (nodes[i] < 0 || (size_t)nodes[i] >= points->shape[0])
      return BIOT_FAIL(error, "cell %zu names a node that the mesh does not have",
                       i / cells->shape[1] + 1);
  return BIOT_OK;
}

biot_status biot_fem_assemble(biot_fem_form form, const biot_array *points, const biot_array *cells,
                              const biot_array *coefficient, biot_sparse **out, biot_error *error) {
  BIOT_ARRAY(places);
  BIOT_ARRAY(corners);
  BIOT_ARRAY(factors);
  BIOT_TRY(biot_array_as_points(points, points->rank == 2 ? points->shape[1] : 2,
                                "the mesh's points", &places, error));
  BIOT_TRY(biot_array_as(cells, BIOT_I32, &corners, error));
  BIOT_TRY(check_mesh(&places, &corners, error));
  size_t count = cells->shape[0], width = cells->shape[1];
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(count), &factors, error));
  BIOT_TRY(biot_array_assign(&factors, coefficient, error));
  BIOT_POOL(pool);
  biot_entry *entries = biot_pool_take(&pool, count, width * width * sizeof *entries),
             *next = entries;
  BIOT_TRY(biot_pool_check(&pool, error));
  for (size_t index = 0; index < count; index++) {
    const int32_t *nodes = (int32_t *)corners.data + index * width;
    simplex cell = describe_simplex(places.data, places.shape[1], nodes, width);
    double scale = ((double *)factors.data)[index] * cell.measure;
    if (cell.measure == 0)
      return BIOT_FAIL(error, "cell %zu is flat: it has no length, area or volume", index + 1);
    if (!isfinite(scale))
      return BIOT_FAIL(error, "cell %zu has no finite property", index + 1);
    for (size_t i = 0; i < width; i++)
      for (size_t j = 0; j < width; j++)
        *next++ = (biot_entry){nodes[i], nodes[j],
                               scale * (form == BIOT_FEM_STIFFNESS
                                            ? cell.products[i][j]
                                            : (i == j ? 2. : 1.) / (double)(width * (width + 1)))};
  }
  BIOT_TRY(biot_check_interrupt(error));
  return biot_sparse_new(places.shape[0], entries, count * width * width, out, error);
}
