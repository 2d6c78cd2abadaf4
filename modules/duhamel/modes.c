#include "duhamel/modes.h"
#include "array/array.h"

#include <math.h>

/* The slowest lag's rate, times the length of the test. */
#define SLOWEST 1e-8

typedef struct {
  const biot_gas_history *gas;
  const biot_wall_points *points;
  double rate[MODES], root_rate[MODES];
} problem;

/* Over `span`: what is left of a lag, and what a unit slope adds to it. */
typedef struct {
  double span, left[MODES], gained[MODES];
} decay;

BIOT_VECTORISED static void set_decay(const double *restrict rate, double span,
                                      decay *restrict out) {
  out->span = span;
  for (int k = 0; k < MODES; k++) {
    /* 1 - exp(-x) by its series at x / 256, then doubled eight times; libm's exp does not
     * vectorise. */
    double whole = rate[k] * span, x = BIOT_MIN(whole, 36) / 256;
    double lost =
        x *
        (1 -
         x / 2 *
             (1 -
              x * (1. / 3) *
                  (1 -
                   x / 4 * (1 - x * 0.2 * (1 - x * (1. / 6) * (1 - x * (1. / 7) * (1 - x / 8)))))));
#pragma GCC unroll 8
    for (int i = 0; i < 8; i++)
      lost *= 2 - lost;
    out->left[k] = 1 - lost;
    out->gained[k] = lost / rate[k];
  }
}

static bool jumps_after(const biot_gas_history *gas, size_t sample) {
  return gas->staircase || gas->time[sample + 1] == gas->time[sample];
}

static double slope_after(const biot_gas_history *gas, size_t sample, size_t station) {
  if (sample + 1 == gas->samples || jumps_after(gas, sample))
    return 0;
  const double *value = gas->temperature + sample * gas->stations + station;
  return (value[gas->stations] - *value) / (gas->time[sample + 1] - gas->time[sample]);
}

/* Carries every station's lags from `sample` to the next. */
BIOT_VECTORISED static void march(const problem *task, size_t sample, decay *interval,
                                  double *restrict lags) {
  const biot_gas_history *gas = task->gas;
  double span = gas->time[sample + 1] - gas->time[sample];
  if (fabs(span - interval->span) > 1e-11 * span)
    set_decay(task->rate, span, interval);
  for (size_t station = 0; station < gas->stations; station++, lags += MODES) {
    const double *value = gas->temperature + sample * gas->stations + station;
    double slope = slope_after(gas, sample, station),
           jump = jumps_after(gas, sample) ? value[gas->stations] - *value : 0;
    for (int k = 0; k < MODES; k++)
      lags[k] = lags[k] * interval->left[k] + slope * interval->gained[k] + jump;
  }
}

static double mix(double a, double b, double share) {
  return a + share * (b - a);
}

BIOT_VECTORISED static void gather(const problem *task, size_t point, size_t sample,
                                   const double *restrict lags, duhamel_history *restrict out) {
  const biot_gas_history *gas = task->gas;
  size_t near = 0, far = 0;
  double share = 0, time = task->points->time[point];
  if (gas->stations > 1) {
    double position = task->points->position[point];
    near = biot_bracket(gas->position, gas->stations, position);
    far = near + 1;
    share = fmin(
        fmax((position - gas->position[near]) / (gas->position[far] - gas->position[near]), 0), 1);
  }
  decay part;
  set_decay(task->rate, time - gas->time[sample], &part);
  const double *value = gas->temperature + sample * gas->stations;
  double opening = mix(gas->temperature[near], gas->temperature[far], share);
  double slope = mix(slope_after(gas, sample, near), slope_after(gas, sample, far), share);
  out->age = time - gas->time[0];
  out->step = opening - task->points->initial_temperature[point];
  out->slope = slope;
  out->rise = mix(value[near], value[far], share) + slope * part.span - opening;
  for (size_t k = 0; k < MODES; k++)
    out->lag[k] = mix(lags[near * MODES + k], lags[far * MODES + k], share) * part.left[k] +
                  slope * part.gained[k];
}

static bool usable(const problem *task, size_t point) {
  const biot_wall_points *points = task->points;
  double position = task->gas->stations > 1 ? points->position[point] : 0;
  return isfinite(points->time[point] + position + points->initial_temperature[point] +
                  points->effusivity[point]) &&
         points->time[point] > task->gas->time[0];
}

static biot_status check_gas(const biot_gas_history *gas, biot_error *error) {
  if (gas->samples == 0 || gas->stations == 0)
    return BIOT_FAIL(error, "the gas history is empty");
  for (size_t i = 0; i < gas->samples; i++)
    if (!isfinite(gas->time[i]) || (i > 0 && gas->time[i] < gas->time[i - 1]))
      return BIOT_FAIL(error,
                       "the gas's times must not fall or be missing, as at sample %zu (%g s)",
                       i + 1, gas->time[i]);
  for (size_t i = 0; i < gas->samples * gas->stations; i++)
    if (!isfinite(gas->temperature[i]))
      return BIOT_FAIL(error, "the gas has no temperature at sample %zu", i / gas->stations + 1);
  for (size_t i = 1; i < gas->stations; i++)
    if (!(gas->position[i] > gas->position[i - 1]))
      return BIOT_FAIL(error, "the gas's positions must rise; number %zu (%g) does not", i + 1,
                       gas->position[i]);
  return BIOT_OK;
}

/* The last sample before `time`. */
static size_t sample_before(const biot_gas_history *gas, double time) {
  if (time > gas->time[gas->samples - 1])
    return gas->samples - 1;
  size_t sample = biot_bracket(gas->time, gas->samples, time);
  while (gas->time[sample] == time)
    sample--;
  return sample;
}

/* Lists the usable points in the order of their samples; returns how many there are. */
static size_t sort_points(problem *task, size_t *sample_of, size_t *starts, size_t *order) {
  const biot_gas_history *gas = task->gas;
  size_t count = task->points->count;
  double longest = gas->time[gas->samples - 1] - gas->time[0];
  for (size_t point = 0; point < count; point++) {
    sample_of[point] =
        usable(task, point) ? sample_before(gas, task->points->time[point]) : gas->samples;
    starts[sample_of[point] + 1]++;
  }
  for (size_t sample = 0; sample < gas->samples; sample++)
    starts[sample + 1] += starts[sample];
  size_t total = starts[gas->samples];
  for (size_t point = 0; point < count; point++)
    order[starts[sample_of[point]]++] = point;
  for (int k = 0; k < MODES; k++) {
    task->rate[k] = SLOWEST / (longest > 0 ? longest : 1) * exp(k * MODE_SPACING);
    task->root_rate[k] = sqrt(task->rate[k]);
  }
  return total;
}

biot_status biot_duhamel_visit(const biot_gas_history *gas, const biot_wall_points *points,
                               duhamel_visitor visit, const void *context, biot_error *error) {
  BIOT_TRY(check_gas(gas, error));
  problem task = {.gas = gas, .points = points};
  size_t shares = points->count > 1000 ? (size_t)biot_threads() : 1;
  BIOT_POOL(pool);
  size_t *sample_of = biot_pool_take(&pool, points->count, sizeof(size_t)),
         *order = biot_pool_take(&pool, points->count, sizeof(size_t));
  size_t *starts = biot_pool_take(&pool, gas->samples + 2, sizeof(size_t));
  double *all_lags = biot_pool_take(&pool, shares * gas->stations, MODES * sizeof(double));
  BIOT_TRY(biot_pool_check(&pool, error));
  size_t total = sort_points(&task, sample_of, starts, order);
  /* Each thread marches from the start, so the bits do not depend on how many there are. */
#pragma omp parallel for num_threads((int)shares)
  for (size_t share = 0; share < shares; share++) {
    double *lags = all_lags + share * gas->stations * MODES;
    decay interval = {.span = -1};
    duhamel_history history = {.rate = task.rate, .root_rate = task.root_rate};
    size_t sample = 0;
    for (size_t i = total * share / shares; i < total * (share + 1) / shares && !biot_interrupted();
         i++) {
      for (; sample < sample_of[order[i]]; sample++)
        march(&task, sample, &interval, lags);
      gather(&task, order[i], sample, lags, &history);
      visit(order[i], &history, context);
    }
  }
  return biot_check_interrupt(error);
}
