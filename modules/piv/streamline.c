/* Runge and Kutta's classic method, in steps of equal length through a trilinear field. */
#include "piv/piv.h"

#include <math.h>

typedef struct {
  biot_array axes[3], velocity, seeds;
} flow;

static void release_flow(flow *own) {
  for (int axis = 0; axis < 3; axis++)
    biot_array_release(&own->axes[axis]);
  biot_array_release(&own->velocity), biot_array_release(&own->seeds);
}

/* The unit vector along the flow. False outside the data, and at rest. */
static bool direction(const flow *own, const double point[3], double along[3]) {
  size_t cell[3],
      strides[] = {1, own->axes[0].shape[0], own->axes[0].shape[0] * own->axes[1].shape[0]};
  double share[3];
  for (int axis = 0; axis < 3; axis++) {
    const double *knots = own->axes[axis].data;
    size_t count = own->axes[axis].shape[0],
           at = cell[axis] = count > 1 ? biot_bracket(knots, count, point[axis]) : 0;
    share[axis] = count > 1 ? (point[axis] - knots[at]) / (knots[at + 1] - knots[at]) : 0;
    along[axis] = 0;
    if (!(share[axis] >= 0 && share[axis] <= 1))
      return false;
  }
  for (size_t corner = 0; corner < 8; corner++) {
    double weight = 1;
    size_t index = 0;
    for (int axis = 0; axis < 3; axis++) {
      weight *= corner >> axis & 1 ? share[axis] : 1 - share[axis];
      index += (cell[axis] + (corner >> axis & 1)) * strides[axis];
    }
    for (size_t axis = 0; weight > 0 && axis < (own->axes[2].shape[0] > 1 ? 3U : 2U); axis++)
      along[axis] += weight * ((double *)own->velocity.data)[3 * index + axis];
  }
  double speed = sqrt(along[0] * along[0] + along[1] * along[1] + along[2] * along[2]);
  for (int axis = 0; axis < 3; axis++)
    along[axis] /= speed;
  return speed > 0 && isfinite(speed);
}

static bool advance(const flow *own, const double from[3], double step, double to[3]) {
  static const double reach[] = {0, 0.5, 0.5, 1}, weight[] = {1, 2, 2, 1};
  double along[3] = {0}, sum[3] = {0};
  for (int stage = 0; stage < 4; stage++) {
    double point[3];
    for (int axis = 0; axis < 3; axis++)
      point[axis] = from[axis] + step * reach[stage] * along[axis];
    if (!direction(own, point, along))
      return false;
    for (int axis = 0; axis < 3; axis++)
      sum[axis] += weight[stage] / 6 * along[axis];
  }
  /* Stages that disagree have met a point of rest. */
  if (sum[0] * sum[0] + sum[1] * sum[1] + sum[2] * sum[2] < 0.5)
    return false;
  for (int axis = 0; axis < 3; axis++)
    to[axis] = from[axis] + step * sum[axis];
  return true;
}

biot_status biot_piv_streamlines(const biot_array axes[3], const biot_array *velocity,
                                 const biot_array *seeds, double step, size_t steps,
                                 biot_array *out, biot_error *error) {
  BIOT_SCOPED(release_flow) flow own = {0};
  for (int axis = 0; axis < 3; axis++) {
    if (velocity->rank != 4 || velocity->shape[3] != 3 || axes[axis].rank != 1 ||
        axes[axis].shape[0] == 0 || axes[axis].shape[0] != velocity->shape[2 - axis])
      return BIOT_FAIL(error, "the velocity does not lie on these axes");
    BIOT_TRY(biot_array_as(&axes[axis], BIOT_F64, &own.axes[axis], error));
  }
  BIOT_TRY(biot_array_as(velocity, BIOT_F64, &own.velocity, error));
  BIOT_TRY(biot_array_as_points(seeds, 3, "the seeds", &own.seeds, error));
  BIOT_TRY(
      biot_array_reserve(BIOT_F64, BIOT_SHAPE(own.seeds.shape[0], 2 * steps + 1, 3), out, error));
  for (size_t i = 0; i < biot_array_size(out); i++)
    ((double *)out->data)[i] = NAN;
#pragma omp parallel for schedule(dynamic) num_threads(biot_threads())
  for (size_t line = 0; line < own.seeds.shape[0]; line++) {
    double(*seed)[3] = (double(*)[3])out->data + line * (2 * steps + 1) + steps;
    for (size_t axis = 0; axis < 3; axis++)
      (*seed)[axis] = ((double *)own.seeds.data)[3 * line + axis];
    for (ptrdiff_t sign = -1; sign <= 1; sign += 2)
      for (ptrdiff_t k = 0; k < (ptrdiff_t)steps && !biot_interrupted(); k++)
        if (!advance(&own, seed[sign * k], (double)sign * step, seed[sign * (k + 1)]))
          break;
  }
  return biot_check_interrupt(error);
}
