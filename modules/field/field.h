/* Values on grids and triangles, turned into what a figure draws. */
#ifndef BIOT_FIELD_H
#define BIOT_FIELD_H

#include "array/array.h"

/* The field at the centres of rows x cols pixels that cover `box` (left, right, top, bottom), NaN
 * outside the mesh; `covered` marks the inside. `values` holds one per point, or else one per cell.
 */
biot_status biot_field_raster(const biot_array *points, const biot_array *cells,
                              const biot_array *values, const double box[4], size_t rows,
                              size_t cols, biot_array *out, biot_array *covered, biot_error *error);

/* Segments where the field equals `level`: n x 2 points, two per segment. */
biot_status biot_field_contour_mesh(const biot_array *points, const biot_array *cells,
                                    const biot_array *values, double level, biot_array *out,
                                    biot_error *error);
/* The same for rows x cols values at the columns' `x` and the rows' `y`. */
biot_status biot_field_contour_grid(const biot_array *x, const biot_array *y,
                                    const biot_array *values, double level, biot_array *out,
                                    biot_error *error);

/* Looks values up in a `palette` of n x 4 u8 whose last row is for NaN; the others span low to
 * high. */
biot_status biot_field_colour(const biot_array *values, double low, double high,
                              const biot_array *palette, biot_array *out, biot_error *error);

#endif
