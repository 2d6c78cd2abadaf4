/* Seeded random numbers, the same on every machine. */
#ifndef BIOT_RANDOM_H
#define BIOT_RANDOM_H

#include "array/array.h"

typedef struct biot_random biot_random;

biot_status biot_random_new(uint32_t seed, biot_random **out, biot_error *error);
void biot_random_free(biot_random *random);

/* Uniform on [0, 1), or standard normal. */
biot_status biot_random_draw(biot_random *random, bool normal, int rank, const size_t *shape,
                             biot_array *out, biot_error *error);

#endif
