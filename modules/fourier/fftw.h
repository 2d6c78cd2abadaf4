/* Private: FFTW's functions, and plans that release themselves. */
#ifndef BIOT_FOURIER_FFTW_H
#define BIOT_FOURIER_FFTW_H

#include "fourier/fourier.h"

#include <complex.h>
#include <fftw3.h>

/* clang-format off */
#define FFTW_FUNCTIONS(X, api) \
  X(api, fftw_, plan_dft_r2c_1d) X(api, fftw_, plan_dft_c2r_1d) X(api, fftw_, execute_dft_r2c) \
  X(api, fftw_, execute_dft_c2r) X(api, fftw_, plan_r2r_2d) X(api, fftw_, execute_r2r) \
  X(api, fftw_, plan_dft_2d) X(api, fftw_, execute) X(api, fftw_, destroy_plan)
/* clang-format on */

/* Each file that includes this gets its own `fftw`, and `fftw_load`. */
BIOT_LIBRARY(fftw, SONAME_fftw3, FFTW_FUNCTIONS)

static inline void release_plan(fftw_plan *plan) {
  if (*plan)
    fftw.destroy_plan(*plan);
}

#define BIOT_PLAN(name) BIOT_SCOPED(release_plan) fftw_plan name

#endif
