#include "fourier/fftw.h"

#include <limits.h>

biot_status biot_fourier_plane(const biot_array *pairs, bool back, biot_array *out,
                               biot_error *error) {
  size_t size = biot_array_size(pairs);
  if (pairs->rank != 3 || pairs->shape[2] != 2 || size == 0 || size > INT_MAX)
    return BIOT_FAIL(error, "shape %s is no complex image", biot_array_shape_text(pairs).text);
  BIOT_TRY(fftw_load(error));
  BIOT_TRY(biot_array_copy(pairs, BIOT_F64, out, error));
  BIOT_PLAN(plan) = fftw.plan_dft_2d((int)pairs->shape[0], (int)pairs->shape[1], out->data,
                                     out->data, back ? FFTW_BACKWARD : FFTW_FORWARD, FFTW_ESTIMATE);
  if (!plan)
    return BIOT_FAIL(error, "FFTW has no plan for such an image");
  fftw.execute(plan);
  for (size_t i = 0; back && i < size; i++)
    ((double *)out->data)[i] *= 2 / (double)size;
  return biot_check_interrupt(error);
}
