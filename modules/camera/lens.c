#include "camera/camera.h"

#include <math.h>

#define MOST_STEPS 40

/* Bends a direction (x, y, 1); returns how fast the radius grows there. */
static double bend(const biot_lens *lens, const double ideal[2], double bent[2], double *gain) {
  const double *k = lens->radial, *p = lens->tangential;
  double x = ideal[0], y = ideal[1], r2 = x * x + y * y;
  *gain = 1 + r2 * (k[0] + r2 * (k[1] + r2 * k[2]));
  bent[0] = x * *gain + 2 * p[0] * x * y + p[1] * (r2 + 2 * x * x);
  bent[1] = y * *gain + 2 * p[1] * x * y + p[0] * (r2 + 2 * y * y);
  double growth = 1;
  /* A model may fold and rise again, so the way out from the centre is checked too. */
  for (int part = 1; part <= 4 && growth > 0; part++) {
    double s = r2 * part / 4;
    growth = 1 + s * (3 * k[0] + s * (5 * k[1] + s * 7 * k[2]));
  }
  return growth;
}

static void to_direction(const biot_lens *lens, const double pixel[2], double out[2]) {
  out[1] = (pixel[1] - lens->principal[1]) / lens->focal[1];
  out[0] = (pixel[0] - lens->principal[0] - lens->skew * out[1]) / lens->focal[0];
}

static void to_pixel(const biot_lens *lens, const double direction[2], bool sound,
                     double pixel[2]) {
  pixel[0] =
      sound ? lens->focal[0] * direction[0] + lens->skew * direction[1] + lens->principal[0] : NAN;
  pixel[1] = sound ? lens->focal[1] * direction[1] + lens->principal[1] : NAN;
}

void biot_lens_distort(const biot_lens *lens, double pixel[2]) {
  double ideal[2], bent[2], gain = 0;
  to_direction(lens, pixel, ideal);
  bool sound = bend(lens, ideal, bent, &gain) > 0;
  to_pixel(lens, bent, sound, pixel);
}

void biot_lens_undistort(const biot_lens *lens, double pixel[2]) {
  double wanted[2], bent[2], gain = 0, miss = INFINITY;
  to_direction(lens, pixel, wanted);
  double ideal[2] = {wanted[0], wanted[1]};
  for (int step = 0; step < MOST_STEPS && miss > 1e-13; step++) {
    double growth = bend(lens, ideal, bent, &gain), dx = wanted[0] - bent[0],
           dy = wanted[1] - bent[1];
    /* Newton's step: the radius changes by `growth`, and the direction across it by `gain`. */
    double outward = (dx * ideal[0] + dy * ideal[1]) /
                     (ideal[0] * ideal[0] + ideal[1] * ideal[1] + 1e-300) * (1 / growth - 1 / gain);
    miss = growth > 0 ? fabs(dx) + fabs(dy) : NAN;
    ideal[0] += dx / gain + outward * ideal[0];
    ideal[1] += dy / gain + outward * ideal[1];
  }
  to_pixel(lens, ideal, miss < 1e-9, pixel);
}
