#include "fourier/fftw.h"

#include <limits.h>
#include <math.h>
#include <omp.h>
#include <string.h>

/* A plan is reused on other rows, which must be aligned as its own. */
#define ALIGNMENT 8

static size_t smooth_length(size_t least) {
  size_t best = SIZE_MAX;
  for (size_t odd = 1; odd <= 9; odd += odd == 5 ? 4 : 2) {
    size_t length = 2 * odd;
    while (length < least)
      length *= 2;
    best = BIOT_MIN(best, length);
  }
  return best;
}

typedef struct {
  fftw_plan forth, back;
  const double complex *kernel;
  size_t length, samples, channels;
} convolution;

static void convolve_channel(const convolution *own, const double *values, double *row,
                             double *out) {
  size_t known = 0;
  for (; known < own->samples && isfinite(values[known * own->channels]); known++)
    row[known] = values[known * own->channels];
  memset(row + known, 0, (own->length - known) * sizeof *row);
  fftw.execute_dft_r2c(own->forth, row, (void *)row);
  const double *kernel = (const double *)own->kernel;
  for (size_t i = 0; i <= own->length; i += 2) {
    double real = row[i] * kernel[i] - row[i + 1] * kernel[i + 1];
    row[i + 1] = row[i] * kernel[i + 1] + row[i + 1] * kernel[i];
    row[i] = real;
  }
  fftw.execute_dft_c2r(own->back, (void *)row, row);
  for (size_t i = 0; i < own->samples; i++)
    out[i * own->channels] = i < known ? row[i] / (double)own->length : NAN;
}

biot_status biot_fourier_convolve(const biot_array *values, const biot_array *kernel,
                                  biot_array *out, biot_error *error) {
  if (values->rank != 2 || kernel->rank != 1 || values->shape[0] > INT_MAX / 4)
    return BIOT_FAIL(error, "a convolution takes samples x channels, and a vector");
  BIOT_ARRAY(signals);
  BIOT_ARRAY(weights);
  BIOT_ARRAY(rows);
  BIOT_TRY(fftw_load(error));
  BIOT_TRY(biot_array_as(values, BIOT_F64, &signals, error));
  BIOT_TRY(biot_array_as(kernel, BIOT_F64, &weights, error));
  BIOT_TRY(biot_array_reserve(BIOT_F64, 2, values->shape, out, error));
  size_t samples = values->shape[0], channels = values->shape[1],
         terms = BIOT_MIN(kernel->shape[0], samples);
  size_t length = smooth_length(samples + terms),
         threads = BIOT_MIN((size_t)biot_threads(), channels + 1);
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(threads + 1, (length / ALIGNMENT + 2) * ALIGNMENT),
                          &rows, error));
  double *spectrum = rows.data;
  BIOT_PLAN(forth) = fftw.plan_dft_r2c_1d((int)length, spectrum, (void *)spectrum, FFTW_ESTIMATE);
  BIOT_PLAN(back) = fftw.plan_dft_c2r_1d((int)length, (void *)spectrum, spectrum, FFTW_ESTIMATE);
  if (!forth || !back)
    return BIOT_FAIL(error, "FFTW has no plan for %zu samples", length);
  memcpy(spectrum, weights.data, terms * sizeof *spectrum);
  fftw.execute_dft_r2c(forth, spectrum, (void *)spectrum);
  convolution own = {forth, back, (void *)spectrum, length, samples, channels};
#pragma omp parallel for num_threads((int)threads)
  for (size_t channel = 0; channel < channels; channel++)
    if (!biot_interrupted())
      convolve_channel(&own, (double *)signals.data + channel,
                       spectrum + (size_t)(omp_get_thread_num() + 1) * rows.shape[1],
                       (double *)out->data + channel);
  return biot_check_interrupt(error);
}

const char *biot_fourier_version(void) {
  return FFTW_VERSION_BUILT;
}
