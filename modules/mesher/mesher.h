/* Triangles from outlines, by Gmsh. */
#ifndef BIOT_MESHER_H
#define BIOT_MESHER_H

#include "array/array.h"

/* Fills the first loop and leaves the others as holes. `outline` holds the loops' points one after
 * another, and `lengths` how many each has. They become the first nodes, in that order, and no
 * other node lies on a boundary. Inside, cells grow from the boundary's spacing up to `size`. */
biot_status biot_mesh_outline(const biot_array *outline, const biot_array *lengths, double size,
                              biot_array *points, biot_array *cells, biot_error *error);

const char *biot_mesher_version(void);

#endif
