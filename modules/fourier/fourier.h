/* Fast transforms, by FFTW. Plans are estimated, never timed, so that results do not vary. */
#ifndef BIOT_FOURIER_H
#define BIOT_FOURIER_H

#include "array/array.h"

/* out[n] = the sum over m <= n of kernel[m] values[n - m], for each column of samples x channels.
 * From a channel's first NaN on, it gives NaN. */
biot_status biot_fourier_convolve(const biot_array *values, const biot_array *kernel,
                                  biot_array *out, biot_error *error);

/* Each image of a stack as a sum of cosines that are flat at its borders, or back from them. */
biot_status biot_fourier_cosines(const biot_array *stack, bool back, biot_array *out,
                                 biot_error *error);

/* The transform of rows x cols x (real, imaginary), or back from it. */
biot_status biot_fourier_plane(const biot_array *pairs, bool back, biot_array *out,
                               biot_error *error);

const char *biot_fourier_version(void);

#endif
