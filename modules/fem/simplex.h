/* Private: a checked mesh, and the geometry of its cells. */
#ifndef BIOT_FEM_SIMPLEX_H
#define BIOT_FEM_SIMPLEX_H

#include "fem/fem.h"

typedef struct {
  biot_array points, cells;
  size_t dimension, corners, count;
} fem_mesh;

biot_status biot_fem_open(const biot_array *points, const biot_array *cells, fem_mesh *out,
                          biot_error *error);
void biot_fem_close(fem_mesh *mesh);

#define FEM_MESH(name) BIOT_SCOPED(biot_fem_close) fem_mesh name = {0}

typedef struct {
  const int32_t *nodes;
  double measure;         /* length, area or volume; 0 if it is flat */
  double gradients[4][3]; /* of the shape functions */
} simplex;

simplex biot_fem_simplex(const fem_mesh *mesh, size_t index);

static inline const double *point_of(const fem_mesh *mesh, int32_t node) {
  return (const double *)mesh->points.data + (size_t)node * mesh->dimension;
}

static inline double dot3(const double a[3], const double b[3]) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

#endif
