/* Neighbours among scattered points, which are n x 1 to 3. */
#ifndef BIOT_NEAREST_H
#define BIOT_NEAREST_H

#include "array/array.h"

#define BIOT_MOST_NEIGHBOURS 32

/* For each place, the `count` nearest points and their distances, nearest first. A place that is
 * not finite gets point 0 at an infinite distance. */
biot_status biot_nearest_find(const biot_array *points, const biot_array *places, size_t count,
                              biot_array *indices, biot_array *distances, biot_error *error);

/* Weights, places x count, that give the value at each place of a plane fitted to those neighbours.
 */
biot_status biot_nearest_weights(const biot_array *points, const biot_array *places,
                                 const biot_array *indices, biot_array *weights, biot_error *error);

/* Merges equal points of n x 3: the distinct ones in order of appearance, and each point's number
 * among them. */
biot_status biot_nearest_weld(const biot_array *points, biot_array *distinct, biot_array *numbers,
                              biot_error *error);

#endif
