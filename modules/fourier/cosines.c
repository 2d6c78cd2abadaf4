#include "fourier/fftw.h"

#include <limits.h>

biot_status biot_fourier_cosines(const biot_array *stack, bool back, biot_array *out,
                                 biot_error *error) {
  if (stack->rank != 3 || biot_array_size(stack) == 0 ||
      stack->shape[1] * stack->shape[2] > INT_MAX)
    return BIOT_FAIL(error, "shape %s is no stack of images", biot_array_shape_text(stack).text);
  BIOT_TRY(fftw_load(error));
  BIOT_TRY(biot_array_copy(stack, BIOT_F64, out, error));
  size_t size = stack->shape[1] * stack->shape[2];
  fftw_r2r_kind kind = back ? FFTW_REDFT01 : FFTW_REDFT10;
  BIOT_PLAN(plan) = fftw.plan_r2r_2d((int)stack->shape[1], (int)stack->shape[2], out->data,
                                     out->data, kind, kind, FFTW_ESTIMATE | FFTW_UNALIGNED);
  if (!plan)
    return BIOT_FAIL(error, "FFTW has no plan for such images");
#pragma omp parallel for num_threads(biot_threads())
  for (size_t frame = 0; frame < stack->shape[0]; frame++) {
    double *image = (double *)out->data + frame * size;
    if (!biot_interrupted())
      fftw.execute_r2r(plan, image, image);
    for (size_t i = 0; back && i < size; i++)
      image[i] /= 4 * (double)size;
  }
  return biot_check_interrupt(error);
}
