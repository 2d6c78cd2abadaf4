#include "curve/curve.h"

#include <math.h>

typedef const double (*vertices)[2];

static double turn(const double *a, const double *b, const double *c) {
  return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
}

static bool segments_meet(const double *a, const double *b, const double *c, const double *d) {
  for (int axis = 0; axis < 2; axis++)
    if (BIOT_MAX(a[axis], b[axis]) < BIOT_MIN(c[axis], d[axis]) ||
        BIOT_MAX(c[axis], d[axis]) < BIOT_MIN(a[axis], b[axis]))
      return false;
  return turn(a, b, c) * turn(a, b, d) <= 0 && turn(c, d, a) * turn(c, d, b) <= 0;
}

biot_status biot_curve_crossing(const biot_array *loop, const biot_array *other, biot_crossing *out,
                                biot_error *error) {
  BIOT_ARRAY(first);
  BIOT_ARRAY(second);
  BIOT_TRY(biot_array_as_points(loop, 2, "the outline", &first, error));
  BIOT_TRY(biot_array_as_points(other ? other : loop, 2, "the outline", &second, error));
  vertices p = first.data, q = second.data;
  size_t n = first.shape[0], m = second.shape[0];
  for (size_t i = 0; i < n && !biot_interrupted(); i++)
    for (size_t j = other ? 0 : i + 2; j < m - (!other && i == 0); j++)
      if (segments_meet(p[i], p[i + 1 < n ? i + 1 : 0], q[j], q[j + 1 < m ? j + 1 : 0])) {
        *out = (biot_crossing){true, i, j};
        return BIOT_OK;
      }
  return biot_check_interrupt(error);
}

static void locate_one(vertices loop, size_t count, const double *point, double *arc,
                       double *distance) {
  double travelled = 0, nearest = INFINITY;
  bool inside = false;
  for (size_t i = 0; i < count; i++) {
    const double *a = loop[i], *b = loop[(i + 1) % count];
    double dx = b[0] - a[0], dy = b[1] - a[1], length = sqrt(dx * dx + dy * dy);
    double share =
        fmin(fmax(((point[0] - a[0]) * dx + (point[1] - a[1]) * dy) / (length * length), 0), 1);
    double gap = pow(a[0] + share * dx - point[0], 2) + pow(a[1] + share * dy - point[1], 2);
    if (gap < nearest) {
      nearest = gap;
      *arc = travelled + share * length;
    }
    if ((a[1] > point[1]) != (b[1] > point[1]) && point[0] < a[0] + (point[1] - a[1]) * dx / dy)
      inside = !inside;
    travelled += length;
  }
  *distance = inside ? -sqrt(nearest) : sqrt(nearest);
}

biot_status biot_curve_locate(const biot_array *loop, const biot_array *points, biot_array *arc,
                              biot_array *distance, biot_error *error) {
  BIOT_ARRAY(outline);
  BIOT_ARRAY(places);
  BIOT_TRY(biot_array_as_points(loop, 2, "the outline", &outline, error));
  BIOT_TRY(biot_array_as_points(points, 2, "points", &places, error));
  BIOT_TRY(biot_array_new(BIOT_F64, 1, places.shape, arc, error));
  BIOT_TRY(biot_array_new(BIOT_F64, 1, places.shape, distance, error));
  for (size_t i = 0; i < places.shape[0] && !biot_interrupted(); i++)
    locate_one(outline.data, outline.shape[0], (double *)places.data + 2 * i,
               (double *)arc->data + i, (double *)distance->data + i);
  return biot_check_interrupt(error);
}
