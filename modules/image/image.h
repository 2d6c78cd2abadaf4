/* Operations on images, aware of NaN. */
#ifndef BIOT_IMAGE_H
#define BIOT_IMAGE_H

#include "array/array.h"

/* Bilinear values at (column, row) pairs along the last axis of `points`; pixel centres are whole
 * numbers. Pixels without data are left out, and where they weigh more than half the value is NaN.
 */
biot_status biot_image_sample(const biot_array *image, const biot_array *points, biot_array *out,
                              biot_error *error);

#endif
