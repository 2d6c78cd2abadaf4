/* Private. With B = h / e, the step response is an integral over first-order lags of rate s:
 *
 *   1 - erfcx(B sqrt(t)) = 1 / pi * integral of B sqrt(s) / (s + B^2) * (1 - exp(-s t)) d(ln s).
 *
 * The trapezoid rule in ln s converges like exp(-pi^2 / spacing), so about a hundred lags stand for
 * the whole gas history, to ten digits. A point then costs the same however long the log is. */
#ifndef BIOT_DUHAMEL_MODES_H
#define BIOT_DUHAMEL_MODES_H

#include "duhamel/duhamel.h"

#define MODES 112
#define MODE_SPACING 0.4

/* What one point has seen of the gas, apart from the opening step. */
typedef struct {
  const double *rate, *root_rate;
  double age;               /* since the start */
  double step, rise, slope; /* the opening step; the gas's change since, and its rate of change */
  double lag[MODES];        /* the gas minus each lag's output */
} duhamel_history;

typedef void (*duhamel_visitor)(size_t point, const duhamel_history *history, const void *context);

/* Visits, on several threads, each point with finite inputs and a time after the start. */
biot_status biot_duhamel_visit(const biot_gas_history *gas, const biot_wall_points *points,
                               duhamel_visitor visit, const void *context, biot_error *error);

#endif
