/* The wall's admittance is exact in Laplace's domain, and inverted along Weideman's Talbot contour.
 */
#include "wall/wall.h"

#include <complex.h>
#include <math.h>

#define CONTOUR_POINTS 28
/* Many times are interpolated in a table with this step of their logarithm. */
#define LOG_STEP 0.02
/* A curved layer is cut into shells with this ratio of radii, as far as these ratios. */
#define SHELL_RATIO 1.03
#define LEAST_RADIUS 1e-3
#define MOST_RADIUS 1e3

static double complex across(double complex behind, double complex wave, double thickness) {
  if (creal(wave) * thickness > 20)
    return wave;
  double complex slope = ctanh(wave * thickness);
  return isinf(creal(behind)) ? wave / slope
                              : wave * (behind + wave * slope) / (wave + behind * slope);
}

/* T r^(bends / 2) obeys the flat equation, but for a small term in 1 / r^2 that a shell holds
 * constant. */
static double complex across_curved(const biot_wall *wall, double complex behind,
                                    double complex square, double front, double back) {
  double share = fmin(fmax(back / front, LEAST_RADIUS), MOST_RADIUS),
         shells = ceil(fabs(log(share)) / log(SHELL_RATIO));
  double radius = front * share, step = pow(share, -1 / shells);
  /* The last factor lets a uniform temperature draw no flux. */
  double bend = wall->bends * (wall->bends - 2) / (4 * step) * (1 - log(step) * log(step) / 6);
  behind += wall->bends / (2 * radius);
  for (int shell = 0; shell < (int)shells; shell++) {
    behind = across(behind, csqrt(square + bend / (radius * radius)), radius * (step - 1));
    radius *= step;
  }
  return behind - wall->bends / (2 * front);
}

static double complex admittance(const biot_wall *wall, double complex s) {
  double complex found = 0;
  for (size_t i = wall->count; i-- > 0;) {
    const biot_layer *layer = &wall->layers[i];
    double front = wall->radius;
    for (size_t j = 0; j < i; j++)
      front -= wall->layers[j].thickness;
    double complex square = s * layer->capacity / layer->conductivity +
                            wall->wavenumber * wall->wavenumber,
                   behind =
                       i + 1 == wall->count && wall->held ? INFINITY : found / layer->conductivity;
    found = layer->conductivity *
            (wall->bends > 0 ? across_curved(wall, behind, square, front, front - layer->thickness)
                             : across(behind, csqrt(square), layer->thickness));
  }
  return found;
}

static double invert(const biot_wall *wall, bool to_temperature, int order, double time) {
  double sum = 0;
  for (int k = 0; k < CONTOUR_POINTS / 2; k++) {
    double angle = (2 * k + 1) * BIOT_PI / CONTOUR_POINTS, cot = 1 / tan(0.6407 * angle);
    double complex place = CONTOUR_POINTS * (0.5017 * angle * cot - 0.6122 + 0.2645 * angle * I),
                   heading = 0.5017 * (cot - 0.6407 * angle * (1 + cot * cot)) + 0.2645 * I;
    double complex s = place / time, ratio = admittance(wall, s);
    sum += cimag(cexp(place) * heading * (to_temperature ? 1 / ratio : ratio) /
                 (order == 2 ? s * s : s));
  }
  return 2 * sum / time;
}

static double cubic(const double *table, double place) {
  const double *y = table + (size_t)place;
  double x = place - floor(place);
  return x * (x - 1) * ((x + 1) * y[3] - (x - 2) * y[0]) / 6 +
         (x + 1) * (x - 2) * ((x - 1) * y[1] - x * y[2]) / 2;
}

biot_status biot_wall_response(const biot_wall *wall, bool to_temperature, int order,
                               const biot_array *times, biot_array *out, biot_error *error) {
  BIOT_TRY(biot_array_copy(times, BIOT_F64, out, error));
  double *values = out->data, first = INFINITY, last = 0;
  size_t count = biot_array_size(out);
  for (size_t i = 0; i < count; i++) {
    if (!(values[i] > 1e-100 && values[i] < 1e100))
      return BIOT_FAIL(error, "a response needs times above 0");
    first = BIOT_MIN(first, values[i]), last = BIOT_MAX(last, values[i]);
  }
  size_t entries = count > 0 ? (size_t)(log(last / first) / LOG_STEP) + 5 : 0;
  bool tabled = count > 2 * entries;
  BIOT_ARRAY(table);
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(entries), &table, error));
#pragma omp parallel num_threads(biot_threads())
  {
#pragma omp for
    for (size_t i = 0; i < (tabled ? entries : 0); i++)
      ((double *)table.data)[i] =
          invert(wall, to_temperature, order, first * exp(((double)i - 1) * LOG_STEP));
#pragma omp for
    for (size_t i = 0; i < count; i++)
      values[i] = tabled ? cubic(table.data, log(values[i] / first) / LOG_STEP)
                         : invert(wall, to_temperature, order, values[i]);
  }
  return biot_check_interrupt(error);
}
