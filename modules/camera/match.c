#include "camera/camera.h"

#include <complex.h>
#include <math.h>
#include <string.h>

#define KEPT 8
#define ANCHOR_PAIRS 60
/* How far a rough pose may be turned and scaled, as |factor - 1|. */
#define MOST_CHANGE 0.35

typedef struct {
  const double complex *expected, *dots;
  size_t markers, count;
  double reach, tolerance, scores[KEPT], *rows, *trial;
} search;

static double squared(double complex z) {
  return creal(z) * creal(z) + cimag(z) * cimag(z);
}

static double score(search *own, double complex factor, double complex shift) {
  double total = 0, limit = own->tolerance * own->tolerance;
  for (size_t i = 0; i < own->markers; i++) {
    double complex at = factor * own->expected[i] + shift;
    double nearest = limit;
    own->trial[i] = NAN;
    for (size_t j = 0; j < own->count; j++)
      if (squared(own->dots[j] - at) < nearest) {
        nearest = squared(own->dots[j] - at);
        own->trial[i] = (double)j;
      }
    total += 1 - nearest / limit;
  }
  return total;
}

/* Two rows are one candidate if they agree on more markers than they dispute. */
static bool is_alike(const double *a, const double *b, size_t count) {
  long balance = 0;
  for (size_t i = 0; i < count; i++)
    balance += a[i] == b[i] ? 1 : -(long)(a[i] == a[i] && b[i] == b[i]);
  return balance > 0;
}

static void keep(search *own, double points) {
  size_t place = 0;
  if (points <= own->scores[KEPT - 1])
    return;
  while (place + 1 < KEPT && own->scores[place] > 0 &&
         !is_alike(own->trial, own->rows + place * own->markers, own->markers))
    place++;
  if (points <= own->scores[place])
    return;
  for (; place > 0 && own->scores[place - 1] < points; place--) {
    own->scores[place] = own->scores[place - 1];
    memcpy(own->rows + place * own->markers, own->rows + (place - 1) * own->markers,
           own->markers * sizeof(double));
  }
  own->scores[place] = points;
  memcpy(own->rows + place * own->markers, own->trial, own->markers * sizeof(double));
}

static void try_anchors(search *own, double complex first, double complex second) {
  double limit = own->reach * own->reach;
  for (size_t a = 0; a < own->count; a++)
    for (size_t b = 0; squared(own->dots[a] - first) <= limit && b < own->count; b++) {
      if (squared(own->dots[b] - second) > limit)
        continue;
      double complex factor = (own->dots[b] - own->dots[a]) / (second - first);
      if (squared(factor - 1) < MOST_CHANGE * MOST_CHANGE)
        keep(own, score(own, factor, own->dots[a] - factor * first));
    }
}

biot_status biot_camera_match(const biot_array *expected, const biot_array *dots, double reach,
                              double tolerance, biot_array *out, biot_error *error) {
  BIOT_ARRAY(markers);
  BIOT_ARRAY(found);
  BIOT_TRY(biot_array_as_points(expected, 2, "the markers", &markers, error));
  BIOT_TRY(biot_array_as_points(dots, 2, "the dots", &found, error));
  size_t count = markers.shape[0];
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(KEPT + 1, count), out, error));
  search own = {markers.data,
                found.data,
                count,
                found.shape[0],
                reach,
                tolerance,
                {0},
                out->data,
                (double *)out->data + KEPT * count};
  /* Pairs from all over the list, so that hidden markers spoil only some. */
  for (size_t pair = 0; count > 1 && pair < ANCHOR_PAIRS; pair++) {
    size_t first = pair * 7919 % count,
           second = (first + 1 + (pair * 104729 + count / 2) % (count - 1)) % count;
    BIOT_TRY(biot_check_interrupt(error));
    if (cabs(own.expected[first] - own.expected[second]) > 4 * tolerance)
      try_anchors(&own, own.expected[first], own.expected[second]);
  }
  for (out->shape[0] = 0; out->shape[0] < KEPT && own.scores[out->shape[0]] > 0;)
    out->shape[0]++;
  return BIOT_OK;
}
