#include "array/array.h"
#include "duhamel/modes.h"

#include <math.h>

#define LANES 8
#define MOST_STEPS 200

typedef struct {
  double rise;              /* of the wall */
  double by_ratio, by_time; /* its derivatives; the ratio is h / e */
  double step_response;
} response;

/* Sums in fixed lanes, which vectorises without reordering. */
BIOT_VECTORISED static void sum_modes(const duhamel_history *history, double ratio,
                                      double sums[3]) {
  double value[LANES] = {0}, curve[LANES] = {0}, speed[LANES] = {0};
  for (int first = 0; first < MODES; first += LANES) {
#pragma omp simd
    for (int lane = 0; lane < LANES; lane++) {
      int k = first + lane;
      double inverse = 1 / (history->rate[k] + ratio * ratio),
             weight = history->root_rate[k] * inverse;
      double term = weight * (history->rise - history->lag[k]);
      value[lane] += term;
      curve[lane] += term * inverse;
      speed[lane] += weight * history->rate[k] * history->lag[k];
    }
  }
  for (int lane = 0; lane < LANES; lane++) {
    sums[0] += value[lane];
    sums[1] += curve[lane];
    sums[2] += speed[lane];
  }
}

static response respond(const duhamel_history *history, double ratio) {
  /* Lags faster than the last follow the gas, and their weights form a geometric series. */
  double tail = 1 / (history->root_rate[MODES - 1] * expm1(MODE_SPACING / 2));
  double sums[3] = {tail * history->rise, 0, tail * history->slope};
  sum_modes(history, ratio, sums);
  double root = sqrt(history->age), b = ratio * root, scaled = biot_erfcx(b),
         scale = MODE_SPACING / BIOT_PI;
  double by_b = history->step * (2 / sqrt(BIOT_PI) - 2 * b * scaled);
  return (response){history->step * (1 - scaled) + scale * ratio * sums[0],
                    by_b * root + scale * (sums[0] - 2 * ratio * ratio * sums[1]),
                    by_b * ratio / (2 * root) + scale * ratio * sums[2], 1 - scaled};
}

/* Newton's method, held inside a bracket. NaN if it does not settle. */
static double find_ratio(const duhamel_history *history, double wanted, response *found) {
  double share = wanted / (history->step + history->rise), sign = wanted > 0 ? 1 : -1;
  /* The start has the right limits, for small and large b, under a plain step. */
  double ratio = share * (0.886 - 0.32 * share) / (1 - share) / sqrt(history->age), low = 0,
         high = INFINITY;
  for (int i = 0; i < MOST_STEPS; i++) {
    *found = respond(history, ratio);
    if (sign * (found->rise - wanted) > 0)
      high = ratio;
    else
      low = ratio;
    double next = ratio - (found->rise - wanted) / found->by_ratio;
    if (fabs(next - ratio) < 1e-7 * ratio)
      return next;
    ratio = next > low && next < high ? next : (isinf(high) ? 2 * ratio : (low + high) / 2);
  }
  return NAN;
}

typedef struct {
  const biot_wall_points *points;
  const double *given;
  const biot_duhamel_solution *solution;
  double *wall_temperature;
} job;

static void solve_point(size_t point, const duhamel_history *history, const void *context) {
  const job *own = context;
  const biot_duhamel_solution *out = own->solution;
  if (out->flag[point] != BIOT_DUHAMEL_UNREACHABLE)
    return;
  double wanted = own->given[point] - own->points->initial_temperature[point],
         share = wanted / (history->step + history->rise);
  response found = {0};
  double ratio = share > 0 && share < 1 ? find_ratio(history, wanted, &found) : NAN;
  if (isnan(ratio))
    return;
  double effusivity = own->points->effusivity[point], by_wall = effusivity / found.by_ratio;
  out->flag[point] = BIOT_DUHAMEL_SOLVED;
  out->h[point] = ratio * effusivity;
  out->by_wall[point] = by_wall;
  out->by_gas[point] = -by_wall * found.step_response;
  out->by_initial[point] = -by_wall * (1 - found.step_response);
  out->by_time[point] = -by_wall * found.by_time;
}

static bool after_log(const biot_gas_history *gas, double time) {
  return gas->samples > 1 && time > gas->time[gas->samples - 1];
}

biot_status biot_duhamel_solve_h(const biot_gas_history *gas, const biot_wall_points *points,
                                 const double *wall_temperature, const biot_duhamel_solution *out,
                                 biot_error *error) {
  for (size_t i = 0; gas->samples > 0 && i < points->count; i++) {
    double time = points->time[i], position = gas->stations > 1 ? points->position[i] : 0;
    out->h[i] = out->by_wall[i] = out->by_gas[i] = out->by_initial[i] = out->by_time[i] = NAN;
    out->flag[i] = time <= gas->time[0]
                       ? BIOT_DUHAMEL_TOO_EARLY
                       : (after_log(gas, time) ? BIOT_DUHAMEL_AFTER_LOG : BIOT_DUHAMEL_UNREACHABLE);
    if (!isfinite(time + position + wall_temperature[i] + points->initial_temperature[i] +
                  points->effusivity[i]))
      out->flag[i] = BIOT_DUHAMEL_NO_DATA;
  }
  return biot_duhamel_visit(gas, points, solve_point, &(job){points, wall_temperature, out, NULL},
                            error);
}

static void heat_point(size_t point, const duhamel_history *history, const void *context) {
  const job *own = context;
  own->wall_temperature[point] +=
      respond(history, own->given[point] / own->points->effusivity[point]).rise;
}

biot_status biot_duhamel_wall_temperature(const biot_gas_history *gas,
                                          const biot_wall_points *points, const double *h,
                                          double *out, biot_error *error) {
  for (size_t i = 0; i < points->count; i++) {
    double position = gas->stations > 1 ? points->position[i] : 0;
    bool known = isfinite(points->time[i] + position + h[i] + points->effusivity[i]) &&
                 !after_log(gas, points->time[i]);
    out[i] = known ? points->initial_temperature[i] : NAN;
  }
  return biot_duhamel_visit(gas, points, heat_point, &(job){points, h, NULL, out}, error);
}
