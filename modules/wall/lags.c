#include "wall/wall.h"

#include <math.h>
#include <string.h>

/* Channels go in groups, whose state is (rates + 1) x GROUP: each lag, then the last input. */
#define GROUP 4
#define MOST_RATES 256
#define ROWS_AT_ONCE 2048

typedef double lanes __attribute__((vector_size(GROUP * sizeof(double)), aligned(sizeof(double))));

typedef struct {
  size_t rates, channels, rows, factor_stride;
  const double
      *factors; /* per row and rate: what is left of the lag, and what a unit change adds */
  const double *values;
  double *out;
} pass;

biot_status biot_lags_start(const biot_array *first, size_t rates, biot_array *state,
                            biot_error *error) {
  BIOT_ARRAY(inputs);
  BIOT_TRY(biot_array_as(first, BIOT_F64, &inputs, error));
  size_t channels = biot_array_size(first);
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE((channels + GROUP - 1) / GROUP, rates + 1, GROUP),
                          state, error));
  for (size_t i = 0; i < channels; i++)
    ((double *)state->data)[(i / GROUP * (rates + 1) + rates) * GROUP + i % GROUP] =
        ((double *)inputs.data)[i];
  return BIOT_OK;
}

BIOT_VECTORISED static void run_group(const pass *own, size_t first, const lanes *weights,
                                      lanes *restrict lags) {
  size_t rates = own->rates, width = BIOT_MIN(own->channels - first, GROUP);
  for (size_t row = 0; row < own->rows; row++) {
    const double *factors = own->factors + row * own->factor_stride;
    lanes input = {0}, sums[2] = {{0}, {0}};
    if (width == GROUP)
      input = *(const lanes *)(own->values + row * own->channels + first);
    else
      memcpy(&input, own->values + row * own->channels + first, width * sizeof(double));
    lanes change = input - lags[rates];
    lags[rates] = input;
    for (size_t k = 0; k < rates; k += 2)
      for (size_t j = 0; j < 2; j++) {
        lags[k + j] = lags[k + j] * factors[2 * (k + j)] + change * factors[2 * (k + j) + 1];
        sums[j] += weights[k + j] * lags[k + j];
      }
    sums[0] += sums[1];
    if (width == GROUP)
      *(lanes *)(own->out + row * own->channels + first) = sums[0];
    else
      memcpy(own->out + row * own->channels + first, sums, width * sizeof(double));
  }
  /* Subnormal numbers would slow every later row. */
  for (double *lag = (double *)lags; lag < (double *)(lags + rates); lag++)
    *lag = fabs(*lag) < 1e-200 ? 0 : *lag;
}

static void weigh_group(const biot_array *table, const biot_array *places, size_t first,
                        lanes *weights) {
  size_t sets = table->shape[0], rates = table->shape[1], count = biot_array_size(places);
  for (size_t lane = 0; lane < GROUP; lane++) {
    double place = fmin(fmax(((double *)places->data)[BIOT_MIN(first + lane, count - 1)], 0),
                        (double)sets - 1);
    const double *below = (double *)table->data + (size_t)place * rates,
                 share = place - floor(place), *above = share > 0 ? below + rates : below;
    for (size_t k = 0; k < rates; k++)
      weights[k][lane] = below[k] + share * (above[k] - below[k]);
  }
}

static void find_factors(const double *rates, size_t count, double step, double *factors) {
  for (size_t k = 0; k < count; k++) {
    double span = rates[k] * step, lost = -expm1(-span);
    factors[2 * k] = 1 - lost;
    factors[2 * k + 1] = span > 0 ? lost / span : 1;
  }
}

biot_status biot_lags_run(const biot_lags *lags, const biot_array *steps, const biot_array *values,
                          biot_array *out, biot_error *error) {
  const biot_array *given[] = {lags->rates, lags->weights, lags->places, lags->state, steps};
  for (size_t i = 0; i < BIOT_COUNT(given); i++)
    if (given[i]->type != BIOT_F64 || !biot_array_is_contiguous(given[i]) ||
        biot_array_size(given[i]) == 0)
      return BIOT_FAIL(error, "lags are described by contiguous doubles");
  size_t rates = biot_array_size(lags->rates), samples = values->shape[0],
         channels = values->shape[1], groups = (channels + GROUP - 1) / GROUP;
  if (values->rank != 2 || rates > MOST_RATES || rates % 2 || lags->weights->rank != 2 ||
      lags->weights->shape[1] != rates ||
      biot_array_size(lags->state) != groups * (rates + 1) * GROUP ||
      (steps->rank > 0 && biot_array_size(steps) != samples))
    return BIOT_FAIL(error, "values of shape %s do not fit the lags",
                     biot_array_shape_text(values).text);
  BIOT_ARRAY(inputs);
  BIOT_ARRAY(factors);
  BIOT_TRY(biot_array_as(values, BIOT_F64, &inputs, error));
  BIOT_TRY(biot_array_reserve(BIOT_F64, BIOT_SHAPE(BIOT_MIN(samples, ROWS_AT_ONCE), 2 * rates),
                              &factors, error));
  BIOT_TRY(biot_array_reserve(BIOT_F64, 2, values->shape, out, error));
  for (size_t row = 0; row < samples && !biot_interrupted(); row += ROWS_AT_ONCE) {
    pass own = {rates,
                channels,
                BIOT_MIN(samples - row, ROWS_AT_ONCE),
                steps->rank > 0 ? 2 * rates : 0,
                factors.data,
                (double *)inputs.data + row * channels,
                (double *)out->data + row * channels};
#pragma omp parallel num_threads(biot_threads())
    {
#pragma omp for
      for (size_t i = 0; i < (own.factor_stride ? own.rows : 1); i++)
        find_factors(lags->rates->data, rates,
                     ((double *)steps->data)[own.factor_stride ? row + i : 0],
                     (double *)factors.data + 2 * rates * i);
#pragma omp for
      for (size_t group = 0; group < groups; group++) {
        _Alignas(64) lanes weights[MOST_RATES], held[MOST_RATES + 1];
        lanes *state = (lanes *)lags->state->data + group * (rates + 1);
        weigh_group(lags->weights, lags->places, group * GROUP, weights);
        memcpy(held, state, (rates + 1) * sizeof *held);
        run_group(&own, group * GROUP, weights, held);
        memcpy(state, held, (rates + 1) * sizeof *held);
      }
    }
  }
  return biot_check_interrupt(error);
}
