/* Galerkin matrices for linear elements. Cells are simplices of any dimension up to that of the
 * points: segments, triangles or tetrahedra. So boundaries are assembled by the same functions. */
#ifndef BIOT_FEM_H
#define BIOT_FEM_H

#include "sparse/sparse.h"

typedef enum {
  BIOT_FEM_STIFFNESS, /* the integral of c grad(Ni) . grad(Nj) */
  BIOT_FEM_MASS,      /* the integral of c Ni Nj */
} biot_fem_form;

/* `points` is n x 1 to 3, `cells` m x 2 to 4 node numbers, `coefficient` one value or one per cell.
 */
biot_status biot_fem_assemble(biot_fem_form form, const biot_array *points, const biot_array *cells,
                              const biot_array *coefficient, biot_sparse **out, biot_error *error);

#endif
