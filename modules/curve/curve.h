/* Closed plane curves. A loop is n x 2 points, of which the last joins the first. */
#ifndef BIOT_CURVE_H
#define BIOT_CURVE_H

#include "array/array.h"

/* Points about `spacing` apart, closer in tight bends, along a cubic spline through the loop's.
 * Where the loop turns by more than `corner` degrees, the corner is kept. */
biot_status biot_curve_resample(const biot_array *loop, double spacing, double corner,
                                biot_array *out, biot_error *error);

typedef struct {
  bool found;
  size_t first, second; /* segments; each starts at the point of its number */
} biot_crossing;

/* Where two loops cross or touch; with `other` NULL, where the loop crosses itself. */
biot_status biot_curve_crossing(const biot_array *loop, const biot_array *other, biot_crossing *out,
                                biot_error *error);

/* For each point: the arc length of the loop's nearest place, and the distance to it, negative
 * inside. */
biot_status biot_curve_locate(const biot_array *loop, const biot_array *points, biot_array *arc,
                              biot_array *distance, biot_error *error);

#endif
