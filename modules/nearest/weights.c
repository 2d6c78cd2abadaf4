#include "nearest/nearest.h"

#include <math.h>

/* Points on a surface leave the slope across it open; this share of their spread holds it at 0. */
#define RIDGE 1e-3

static void solve_three(double m[3][3], double x[3]) {
  for (int k = 0; k < 3; k++)
    for (int i = 0; i < 3; i++) {
      double share = i == k ? 0 : m[i][k] / m[k][k];
      for (int j = 0; j < 3; j++)
        m[i][j] -= share * m[k][j];
      x[i] -= share * x[k];
    }
  for (int k = 0; k < 3; k++)
    x[k] /= m[k][k];
}

static void weigh(const double *points, size_t width, const double *place, const int32_t *indices,
                  size_t count, double *weights) {
  double offsets[BIOT_MOST_NEIGHBOURS][3] = {{0}}, centre[3] = {0}, moments[3][3] = {{0}},
         total = 0, farthest = 1e-300;
  for (size_t k = 0; k < count; k++) {
    for (size_t axis = 0; axis < width; axis++) {
      offsets[k][axis] = points[(size_t)indices[k] * width + axis] - place[axis];
      weights[k] += offsets[k][axis] * offsets[k][axis];
    }
    farthest = fmax(farthest, weights[k]);
  }
  for (size_t k = 0; k < count; k++)
    total += weights[k] = pow(1.05 - weights[k] / farthest, 2) / (weights[k] / farthest + 1e-12);
  for (size_t k = 0; k < count; k++) {
    weights[k] /= total;
    for (int axis = 0; axis < 3; axis++)
      centre[axis] += weights[k] * offsets[k][axis];
  }
  for (size_t k = 0; k < count; k++)
    for (int i = 0; i < 9; i++)
      moments[i / 3][i % 3] +=
          weights[k] * (offsets[k][i / 3] - centre[i / 3]) * (offsets[k][i % 3] - centre[i % 3]);
  double ridge = RIDGE * (moments[0][0] + moments[1][1] + moments[2][2]) + 1e-20 * farthest,
         lever[3];
  for (int axis = 0; axis < 3; axis++)
    moments[axis][axis] += ridge, lever[axis] = -centre[axis];
  solve_three(moments, lever);
  for (size_t k = 0; k < count; k++) {
    double tilt = 1;
    for (int axis = 0; axis < 3; axis++)
      tilt += lever[axis] * (offsets[k][axis] - centre[axis]);
    weights[k] *= isfinite(tilt) ? tilt : 1;
  }
}

biot_status biot_nearest_weights(const biot_array *points, const biot_array *places,
                                 const biot_array *indices, biot_array *weights,
                                 biot_error *error) {
  size_t width = points->rank == 2 ? BIOT_MIN(points->shape[1], 3) : 3;
  BIOT_ARRAY(known);
  BIOT_ARRAY(wanted);
  BIOT_ARRAY(near);
  BIOT_TRY(biot_array_as_points(points, width, "the points", &known, error));
  BIOT_TRY(biot_array_as_points(places, width, "the places", &wanted, error));
  BIOT_TRY(biot_array_as(indices, BIOT_I32, &near, error));
  bool sound =
      near.rank == 2 && near.shape[0] == wanted.shape[0] && near.shape[1] <= BIOT_MOST_NEIGHBOURS;
  for (size_t i = 0, size = biot_array_size(&near); sound && i < size; i++)
    sound = (size_t)((int32_t *)near.data)[i] < known.shape[0];
  if (!sound)
    return BIOT_FAIL(error, "the neighbours are not those of these places");
  BIOT_TRY(biot_array_new(BIOT_F64, 2, near.shape, weights, error));
#pragma omp parallel for num_threads(biot_threads()) if (near.shape[0] > 2000)
  for (size_t i = 0; i < near.shape[0]; i++)
    weigh(known.data, width, (double *)wanted.data + i * width,
          (int32_t *)near.data + i * near.shape[1], near.shape[1],
          (double *)weights->data + i * near.shape[1]);
  return BIOT_OK;
}
