/* Galerkin matrices for linear elements. Cells are simplices of any dimension up to that of the
 * points: segments, triangles or tetrahedra. So boundaries are assembled by the same functions.
 * `points` is n x 1 to 3, and `cells` m x 1 to 4 node numbers. */
#ifndef BIOT_FEM_H
#define BIOT_FEM_H

#include "sparse/sparse.h"

typedef enum {
  BIOT_FEM_STIFFNESS, /* the integral of grad(Ni) . c grad(Nj) */
  BIOT_FEM_MASS,      /* the integral of c Ni Nj */
} biot_fem_form;

/* `coefficient` is one value, one per cell, or for a stiffness a 3 x 3 tensor per cell. */
biot_status biot_fem_assemble(biot_fem_form form, const biot_array *points, const biot_array *cells,
                              const biot_array *coefficient, biot_sparse **out, biot_error *error);

/* Not in biot.h from here. */

/* The facets that belong to one cell only. Two cells on the same side of a facet are an error. */
biot_status biot_fem_outer_facets(const biot_array *points, const biot_array *cells,
                                  biot_array *out, biot_error *error);

/* For each place: the nodes of its cell and their weights, which are NaN outside the mesh. */
biot_status biot_fem_locate(const biot_array *points, const biot_array *cells,
                            const biot_array *places, biot_array *nodes, biot_array *weights,
                            biot_error *error);

#endif
