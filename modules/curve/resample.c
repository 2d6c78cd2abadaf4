#include "curve/curve.h"
#include "file/file.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_spline.h>
#include <math.h>

#define SUBSTEPS 32
/* A bend gets a point for about this many radians, but no closer than FINEST of the spacing. */
#define TURN_PER_POINT 0.13
#define FINEST 0.1
#define MOST_POINTS 1e6

typedef const double (*vertices)[2];

/* The part of a loop between two corners, or all of a smooth one, as splines in chord length. */
typedef struct {
  gsl_spline *axis[2];
} piece;

static void release_piece(piece *part) {
  for (int axis = 0; axis < 2; axis++)
    gsl_spline_free(part->axis[axis]);
}

static double chord(vertices loop, size_t count, size_t i) {
  return hypot(loop[(i + 1) % count][0] - loop[i % count][0],
               loop[(i + 1) % count][1] - loop[i % count][1]);
}

static bool is_corner(vertices loop, size_t count, size_t i, double limit) {
  const double *a = loop[(i + count - 1) % count], *b = loop[i % count], *c = loop[(i + 1) % count];
  double change = atan2(c[1] - b[1], c[0] - b[0]) - atan2(b[1] - a[1], b[0] - a[0]);
  return fabs(remainder(change, 2 * BIOT_PI)) * 180 / BIOT_PI > limit;
}

static biot_status fit_piece(vertices loop, size_t count, size_t first, size_t knots, bool periodic,
                             piece *out, biot_error *error) {
  BIOT_POOL(pool);
  double *arc = biot_pool_take(&pool, knots, sizeof(double)),
         *values = biot_pool_take(&pool, knots, sizeof(double));
  BIOT_TRY(biot_pool_check(&pool, error));
  for (size_t i = 1; i < knots; i++)
    arc[i] = arc[i - 1] + chord(loop, count, first + i - 1);
  for (int axis = 0; axis < 2; axis++) {
    for (size_t i = 0; i < knots; i++)
      values[i] = loop[(first + i) % count][axis];
    out->axis[axis] =
        gsl_spline_alloc(periodic ? gsl_interp_cspline_periodic
                                  : (knots > 2 ? gsl_interp_cspline : gsl_interp_linear),
                         knots);
    if (!out->axis[axis] || gsl_spline_init(out->axis[axis], arc, values, knots) != GSL_SUCCESS)
      return BIOT_FAIL(error, "the outline repeats a point, so no spline passes through it");
  }
  return BIOT_OK;
}

/* Points per unit of the spline's parameter. */
static double density(const piece *part, double at, double spacing) {
  double dx = gsl_spline_eval_deriv(part->axis[0], at, NULL),
         dy = gsl_spline_eval_deriv(part->axis[1], at, NULL);
  double bend = dx * gsl_spline_eval_deriv2(part->axis[1], at, NULL) -
                dy * gsl_spline_eval_deriv2(part->axis[0], at, NULL);
  double speed = hypot(dx, dy), curvature = fabs(bend) / pow(speed, 3);
  return speed * fmin(fmax(1 / spacing, curvature / TURN_PER_POINT), 1 / (FINEST * spacing));
}

static biot_status sample_piece(const piece *part, double spacing, biot_array *bytes,
                                biot_error *error) {
  const double *knots = part->axis[0]->x;
  size_t steps = (part->axis[0]->size - 1) * SUBSTEPS;
  BIOT_POOL(pool);
  double *at = biot_pool_take(&pool, steps + 1, sizeof(double)),
         *points = biot_pool_take(&pool, steps + 1, sizeof(double));
  BIOT_TRY(biot_pool_check(&pool, error));
  for (size_t i = 0; i < steps; i++) {
    size_t knot = i / SUBSTEPS;
    at[i + 1] =
        knots[knot] + (knots[knot + 1] - knots[knot]) * (double)(i % SUBSTEPS + 1) / SUBSTEPS;
    points[i + 1] =
        points[i] + (at[i + 1] - at[i]) * density(part, (at[i] + at[i + 1]) / 2, spacing);
  }
  if (!(points[steps] < MOST_POINTS))
    return BIOT_FAIL(error, "a spacing of %g would put over a million points on the outline",
                     spacing);
  size_t count = (size_t)ceil(points[steps] - 1e-6);
  for (size_t i = 0; i < BIOT_MAX(count, 1); i++) {
    double wanted = i ? points[steps] * (double)i / (double)count : 0;
    size_t below = biot_bracket(points, steps + 1, wanted);
    double place = at[below] + (at[below + 1] - at[below]) * (wanted - points[below]) /
                                   (points[below + 1] - points[below]);
    double point[2] = {gsl_spline_eval(part->axis[0], place, NULL),
                       gsl_spline_eval(part->axis[1], place, NULL)};
    BIOT_TRY(biot_bytes_append(bytes, point, sizeof point, error));
  }
  return BIOT_OK;
}

biot_status biot_curve_resample(const biot_array *loop, double spacing, double corner,
                                biot_array *out, biot_error *error) {
  BIOT_ARRAY(outline);
  BIOT_ARRAY(bytes);
  BIOT_TRY(biot_array_as_points(loop, 2, "the outline", &outline, error));
  vertices points = outline.data;
  size_t count = outline.shape[0], start = 0;
  if (count < 3 || !(spacing > 0))
    return BIOT_FAIL(error, "an outline needs at least 3 points and a positive spacing");
  while (start < count && !is_corner(points, count, start, corner))
    start++;
  for (size_t first = start, last = 0; first < start + count; first = last) {
    for (last = first + 1; last < start + count && !is_corner(points, count, last, corner);)
      last++;
    BIOT_SCOPED(release_piece) piece part = {0};
    BIOT_TRY(fit_piece(points, count, first, last - first + 1, start == count, &part, error));
    BIOT_TRY(sample_piece(&part, spacing, &bytes, error));
  }
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(bytes.shape[0] / sizeof *points, 2), out, error));
  biot_load(BIOT_F64, bytes.data, sizeof(double), biot_array_size(out), out->data);
  return BIOT_OK;
}
