/* Operations on images, aware of NaN. */
#ifndef BIOT_IMAGE_H
#define BIOT_IMAGE_H

#include "array/array.h"

/* Bilinear values at (column, row) pairs along the last axis of `points`; pixel centres are whole
 * numbers. Pixels without data are left out, and where they weigh more than half the value is NaN.
 */
biot_status biot_image_sample(const biot_array *image, const biot_array *points, biot_array *out,
                              biot_error *error);

/* The same for each image of a stack, added to `sums` (images x points) with a weight per point,
 * which is added to `totals`. A point counts only if it has weight, and data in every image. */
biot_status biot_image_gather(const biot_array *stack, const biot_array *points,
                              const biot_array *weights, const biot_array *sums,
                              const biot_array *totals, biot_error *error);

/* A Gaussian mean of the pixels that have data; it is NaN where none is near. */
biot_status biot_image_blur(const biot_array *image, double sigma, biot_array *out,
                            biot_error *error);

enum { BIOT_DOT_COLUMN, BIOT_DOT_ROW, BIOT_DOT_DIAMETER, BIOT_DOT_CONTRAST, BIOT_DOT_PARTS };

/* Round or elliptic dots of either sign, with diameters between the two: n x BIOT_DOT_PARTS. */
biot_status biot_image_dots(const biot_array *image, double smallest, double largest,
                            biot_array *out, biot_error *error);

/* Sets the pixels of a u8 `mask` whose centres lie inside a polygon of (column, row) corners. */
biot_status biot_image_fill(const biot_array *mask, const biot_array *corners, biot_error *error);

/* Adds Gaussian spots at n x 2 (column, row) centres, as whole pixels would collect them. */
biot_status biot_image_spots(const biot_array *image, const biot_array *centres,
                             const biot_array *peaks, double sigma, biot_error *error);

#endif
