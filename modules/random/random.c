#include "random/random.h"

#include <gsl/gsl_randist.h>
#include <gsl/gsl_rng.h>

biot_status biot_random_new(uint32_t seed, biot_random **out, biot_error *error) {
  gsl_rng *generator = gsl_rng_alloc(gsl_rng_mt19937);
  if (!generator)
    return BIOT_FAIL(error, "out of memory");
  gsl_rng_set(generator, seed);
  *out = (biot_random *)generator;
  return BIOT_OK;
}

void biot_random_free(biot_random *random) {
  gsl_rng_free((gsl_rng *)random);
}

biot_status biot_random_draw(biot_random *random, bool normal, int rank, const size_t *shape,
                             biot_array *out, biot_error *error) {
  BIOT_TRY(biot_array_new(BIOT_F64, rank, shape, out, error));
  gsl_rng *generator = (gsl_rng *)random;
  double *values = out->data;
  for (size_t i = 0, size = biot_array_size(out); i < size && !biot_interrupted(); i++)
    values[i] = normal ? gsl_ran_gaussian_ziggurat(generator, 1) : gsl_rng_uniform(generator);
  return biot_check_interrupt(error);
}
