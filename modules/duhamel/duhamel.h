/* The surface of a semi-infinite wall under a gas whose temperature changes, by superposition. */
#ifndef BIOT_DUHAMEL_H
#define BIOT_DUHAMEL_H

#include "base/base.h"

/* The test begins at the first sample, with a step from the wall's initial temperature. After the
 * last sample the gas keeps its temperature. */
typedef struct {
  size_t samples, stations;
  const double *time;        /* never falling; a repeated time is a step */
  const double *temperature; /* samples x stations */
  const double *position;    /* per station, rising; unused with one station */
  bool staircase;            /* each sample holds until the next; else straight lines join them */
} biot_gas_history;

/* One value per point in each. Beyond the end stations, the nearest one counts. */
typedef struct {
  size_t count;
  const double *time, *position, *initial_temperature, *effusivity;
} biot_wall_points;

typedef enum {
  BIOT_DUHAMEL_SOLVED,
  BIOT_DUHAMEL_NO_DATA,     /* an input is NaN */
  BIOT_DUHAMEL_TOO_EARLY,   /* not after the start */
  BIOT_DUHAMEL_AFTER_LOG,   /* after the last of several gas samples */
  BIOT_DUHAMEL_UNREACHABLE, /* the wall's temperature is not between its initial one and the gas's
                             */
} biot_duhamel_flag;

/* One value per point in each. The `by_` ones are derivatives of h; that for the gas shifts its
 * whole history. */
typedef struct {
  double *h, *by_wall, *by_initial, *by_gas, *by_time;
  uint8_t *flag;
} biot_duhamel_solution;

biot_status biot_duhamel_solve_h(const biot_gas_history *gas, const biot_wall_points *points,
                                 const double *wall_temperature, const biot_duhamel_solution *out,
                                 biot_error *error);

/* The forward problem. */
biot_status biot_duhamel_wall_temperature(const biot_gas_history *gas,
                                          const biot_wall_points *points, const double *h,
                                          double *out, biot_error *error);

#endif
