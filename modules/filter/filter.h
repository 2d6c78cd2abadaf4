/* Filters over neighbouring values. */
#ifndef BIOT_FILTER_H
#define BIOT_FILTER_H

#include "array/array.h"

/* The convolution of an image with a kernel of odd sides, with zeros beyond its border. Zero taps
 * cost nothing. */
biot_status biot_filter_convolve(const biot_array *image, const biot_array *kernel, biot_array *out,
                                 biot_error *error);

/* For each tap of `kernel` that is not 0: the sum of `weights` times the image as that tap shifts
 * it. */
biot_status biot_filter_by_tap(const biot_array *image, const biot_array *weights,
                               const biot_array *kernel, biot_array *out, biot_error *error);

/* The median of the known values within `reach` along each axis of a stack. NaN stays NaN. */
biot_status biot_filter_median(const biot_array *stack, const size_t reach[3], biot_array *out,
                               biot_error *error);

/* Along the middle axis of a stack: a polynomial through the known values around each, weighted by
 * `taps`, and its `derivative` there. NaN stays NaN, as does a value with too few neighbours. */
biot_status biot_filter_polynomial(const biot_array *stack, const biot_array *taps, size_t degree,
                                   size_t derivative, biot_array *out, biot_error *error);

#endif
