#include "regress/regress.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

#define RUN ((size_t)64)
#define PER_LINE 8 /* doubles in a line of the cache */

/* One of the inputs, for a run of points. */
typedef struct {
  const double *values;
  size_t width;
} input;

typedef struct {
  double count[RUN], weight[RUN], x[RUN], y[RUN], xx[RUN], xy[RUN], yy[RUN], misfit[RUN];
} sums;

static inline const double *row_of(input in, size_t sample, size_t first, size_t length,
                                   double *spare) {
  if (in.width > 1)
    return in.values + sample * in.width + first;
  for (size_t i = 0; i < length; i++)
    spare[i] = in.values[sample];
  return spare;
}

#define EACH(statements)                                                                           \
  for (size_t i = 0; i < length; i++) {                                                            \
    double given = gaps ? (xs[i] - xs[i]) + (ys[i] - ys[i]) + ws[i] : ws[0];                       \
    bool used = !gaps || given > 0;                                                                \
    double w = used ? given : 0, x = used ? xs[i] : 0, y = used ? ys[i] : 0;                       \
    statements;                                                                                    \
  }

/* Means, then moments about them, then the misfit itself: sums of raw squares would cancel.
 * Without `gaps` the points share their weights, and it gives up if it meets a gap after all. */
__attribute__((always_inline)) static inline bool add_passes(const input in[3], size_t samples,
                                                             size_t first, size_t length, bool gaps,
                                                             sums *restrict s) {
  double spare[3][RUN], slope[RUN];
  *s = (sums){0};
  for (int pass = 0; pass < 3; pass++) {
    for (size_t sample = 0; sample < samples; sample++) {
      const double *xs = row_of(in[0], sample, first, length, spare[0]),
                   *ys = row_of(in[1], sample, first, length, spare[1]),
                   *ws = row_of(in[2], sample, first, gaps ? length : 1, spare[2]);
      if (!gaps && !(ws[0] > 0))
        return false;
      /* A stack has more rows than the processor follows by itself. */
      for (size_t i = 0; pass == 1 && first + 2 * RUN <= in[1].width && i < RUN; i += PER_LINE)
        __builtin_prefetch(ys + RUN + i), __builtin_prefetch(in[0].width > 1 ? xs + RUN + i : xs);
      if (pass == 0) {
        EACH(s->count[i] += used ? 1 : 0; s->weight[i] += w; s->x[i] += w * x; s->y[i] += w * y)
      } else if (pass == 1) {
        EACH(x -= s->x[i]; y -= s->y[i]; s->xx[i] += w * x * x; s->xy[i] += w * x * y;
             s->yy[i] += w * y * y)
      } else {
        EACH(y -= s->y[i] + slope[i] * (x - s->x[i]); s->misfit[i] += w * y * y)
      }
    }
    size_t missing = 0;
    for (size_t i = 0; pass == 0 && i < length; i++) {
      s->x[i] /= s->weight[i], s->y[i] /= s->weight[i];
      missing += (s->x[i] - s->x[i]) + (s->y[i] - s->y[i]) != 0;
    }
    if (!gaps && missing)
      return false;
    for (size_t i = 0; pass == 1 && i < length; i++)
      slope[i] = s->xy[i] / s->xx[i];
  }
  return true;
}

BIOT_VECTORISED static void add_up(const input in[3], size_t samples, size_t first, size_t length,
                                   sums *restrict s) {
  if (in[2].width > 1 || !add_passes(in, samples, first, length, false, s))
    add_passes(in, samples, first, length, true, s);
}

BIOT_VECTORISED static void conclude(const sums *restrict s, size_t length, size_t points,
                                     double *restrict out) {
#pragma omp simd
  for (size_t i = 0; i < length; i++) {
    /* Equal x leave only rounding in xx. Choosing a factor lets the loop vectorise. */
    double xx = s->xx[i] * (s->xx[i] > 1e-28 * s->weight[i] * s->x[i] * s->x[i] ? 1 : NAN),
           slope = s->xy[i] / xx, misfit = s->misfit[i] + (xx - xx);
    double variance = misfit / (s->count[i] - 2) * (s->count[i] > 2 ? 1 : NAN);
    out[BIOT_LINE_SLOPE * points + i] = slope;
    out[BIOT_LINE_INTERCEPT * points + i] = s->y[i] - slope * s->x[i];
    out[BIOT_LINE_R2 * points + i] = 1 - misfit / s->yy[i];
    out[BIOT_LINE_SLOPE_ERROR * points + i] = sqrt(variance / xx);
    out[BIOT_LINE_INTERCEPT_ERROR * points + i] =
        sqrt(variance * (1 / s->weight[i] + s->x[i] * s->x[i] / xx));
    out[BIOT_LINE_COVARIANCE * points + i] = -variance * s->x[i] / xx;
    out[BIOT_LINE_SCATTER * points + i] = sqrt(variance);
    out[BIOT_LINE_COUNT * points + i] = s->count[i];
  }
}

biot_status biot_regress_lines(const biot_array *x, const biot_array *y, const biot_array *weights,
                               biot_array *out, biot_error *error) {
  BIOT_ARRAY(xs);
  BIOT_ARRAY(ys);
  BIOT_ARRAY(ws);
  const biot_array *given[] = {x, y, weights};
  biot_array *held[] = {&xs, &ys, &ws};
  input in[3];
  for (int i = 0; i < 3; i++) {
    if (y->rank != 2 || given[i]->rank != 2 || given[i]->shape[0] != y->shape[0] ||
        (given[i]->shape[1] != 1 && given[i]->shape[1] != y->shape[1]))
      return BIOT_FAIL(error, "shape %s does not fit y's %s", biot_array_shape_text(given[i]).text,
                       biot_array_shape_text(y).text);
    BIOT_TRY(biot_array_as(given[i], BIOT_F64, held[i], error));
    in[i] = (input){held[i]->data, held[i]->shape[1]};
  }
  size_t points = y->shape[1];
  BIOT_TRY(biot_array_reserve(BIOT_F64, BIOT_SHAPE(BIOT_LINE_PARTS, points), out, error));
#pragma omp parallel for schedule(dynamic, 64) num_threads(biot_threads()) if (points > 10000)
  for (size_t first = 0; first < points; first += RUN) {
    sums own;
    add_up(in, biot_interrupted() ? 0 : y->shape[0], first, BIOT_MIN(points - first, RUN), &own);
    conclude(&own, BIOT_MIN(points - first, RUN), points, (double *)out->data + first);
  }
  return biot_check_interrupt(error);
}

double biot_chi_square(double chance, double freedom) {
  /* GSL's iteration fails for many degrees of freedom, where Wilson and Hilferty's cube is exact to
   * 1e-6. */
  if (freedom > 1000)
    return freedom *
           pow(1 - 2 / (9 * freedom) + gsl_cdf_ugaussian_Pinv(chance) * sqrt(2 / (9 * freedom)), 3);
  return freedom > 0 ? gsl_cdf_chisq_Pinv(chance, freedom) : NAN;
}

double biot_student(double confidence, double freedom) {
  return freedom > 0 ? gsl_cdf_tdist_Pinv((1 + confidence) / 2, fmin(freedom, 1e9)) : NAN;
}
