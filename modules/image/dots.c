/* Extremes of a difference of Gaussians propose dots. Each is then measured against a plane through
 * a ring around it, so that a gradient in the background does not pull its centre. */
#include "file/file.h"
#include "image/image.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

#define SCALE_STEP 1.6
#define ROUNDS 6
/* The dot's own ellipse is 1; its edge lies within INNER, and the ring between that and OUTER. */
#define INNER 1.35
#define OUTER 1.75
#define LEAST_CONTRAST 6
#define MOST_ELONGATION 3.5

typedef struct {
  const double *pixels;
  ptrdiff_t rows, cols;
} picture;

typedef struct {
  double u, v, uu, uv,
      vv; /* the centre, and second moments, which are a quarter of the semi-axes' squares */
  double level, by_u, by_v, noise, contrast, area;
} dot;

/* Runs `statements` for the pixels around a dot, with du, dv, value and radius (1 on its ellipse).
 */
#define AROUND(image, own, statements)                                                             \
  do {                                                                                             \
    double wide_uu = (own)->uu + 0.3, wide_vv = (own)->vv + 0.3,                                   \
           determinant = wide_uu * wide_vv - (own)->uv * (own)->uv;                                \
    ptrdiff_t across = (ptrdiff_t)(2 * OUTER * sqrt(wide_uu)) + 1,                                 \
              down = (ptrdiff_t)(2 * OUTER * sqrt(wide_vv)) + 1;                                   \
    for (ptrdiff_t row = BIOT_MAX(lround((own)->v) - down, 0);                                     \
         row <= BIOT_MIN(lround((own)->v) + down, (image).rows - 1); row++)                        \
      for (ptrdiff_t col = BIOT_MAX(lround((own)->u) - across, 0);                                 \
           col <= BIOT_MIN(lround((own)->u) + across, (image).cols - 1); col++) {                  \
        double du = (double)col - (own)->u, dv = (double)row - (own)->v,                           \
               value = (image).pixels[row * (image).cols + col];                                   \
        double radius = sqrt((du * du * wide_vv - 2 * du * dv * (own)->uv + dv * dv * wide_uu) /   \
                             determinant) /                                                        \
                        2;                                                                         \
        if (radius <= OUTER && value == value) {                                                   \
          statements;                                                                              \
        }                                                                                          \
      }                                                                                            \
  } while (0)

static double above_plane(const dot *own, double du, double dv, double value) {
  return value - own->level - own->by_u * du - own->by_v * dv;
}

static void fit_background(picture image, dot *own) {
  double n = 0, u = 0, v = 0, z = 0, uu = 0, uv = 0, vv = 0, uz = 0, vz = 0, misfit = 0, core = 0,
         inside = 0;
  AROUND(
      image, own, if (radius > INNER) {
        n++;
        u += du;
        v += dv;
        z += value;
        uu += du * du;
        uv += du * dv;
        vv += dv * dv;
        uz += du * value;
        vz += dv * value;
      });
  uu -= u * u / n, uv -= u * v / n, vv -= v * v / n, uz -= u * z / n, vz -= v * z / n;
  own->by_u = (uz * vv - vz * uv) / (uu * vv - uv * uv);
  own->by_v = (vz * uu - uz * uv) / (uu * vv - uv * uv);
  own->level = (z - own->by_u * u - own->by_v * v) / n;
  AROUND(image, own, double rise = above_plane(own, du, dv, value);
         misfit += radius > INNER ? rise * rise : 0; core += radius < 0.55 ? rise : 0;
         inside += radius < 0.55);
  own->noise = sqrt(misfit / (n - 3));
  own->contrast = core / inside;
}

static bool take_moments(picture image, dot *own) {
  double n = 0, u = 0, v = 0, uu = 0, uv = 0, vv = 0;
  AROUND(image, own,
         double w =
             radius > INNER
                 ? 0
                 : fmin(fmax((above_plane(own, du, dv, value) / own->contrast - 0.15) / 0.7, 0), 1);
         n += w; u += w * du; v += w * dv; uu += w * du * du; uv += w * du * dv; vv += w * dv * dv);
  u /= n, v /= n;
  own->u += u, own->v += v, own->area = n;
  own->uu = uu / n - u * u, own->uv = uv / n - u * v, own->vv = vv / n - v * v;
  return n > 1 && own->uu * own->vv > own->uv * own->uv;
}

static bool measure(picture image, dot *own, double largest) {
  for (int round = 0; round < ROUNDS; round++) {
    fit_background(image, own);
    if (!(fabs(own->contrast) > (round < 2 ? 1.5 : 3) * own->noise) || !take_moments(image, own) ||
        own->uu + own->vv > largest * largest / 2)
      return false;
  }
  double product = sqrt(own->uu * own->vv - own->uv * own->uv),
         filled = own->area / (4 * BIOT_PI * product);
  double across = 2 * sqrt(own->uu), down = 2 * sqrt(own->vv);
  bool whole = own->u > across && own->v > down && own->u + across < (double)image.cols - 1 &&
               own->v + down < (double)image.rows - 1;
  return whole && fabs(own->contrast) > LEAST_CONTRAST * own->noise &&
         filled > 0.95 - 2 / sqrt(own->area) / 3 &&
         (own->uu + own->vv) / product < MOST_ELONGATION + 1 / MOST_ELONGATION;
}

static bool is_known(const biot_array *found, double u, double v) {
  for (const double *other = found->data;
       other < (const double *)found->data + found->shape[0] / sizeof *other;
       other += BIOT_DOT_PARTS)
    if (pow(other[BIOT_DOT_COLUMN] - u, 2) + pow(other[BIOT_DOT_ROW] - v, 2) <
        pow(other[BIOT_DOT_DIAMETER] / 2, 2))
      return true;
  return false;
}

static bool is_extreme(const double *response, ptrdiff_t cols) {
  for (ptrdiff_t place = 0; place < 9; place++)
    if (response[(place / 3 - 1) * cols + place % 3 - 1] / response[0] > 1)
      return false;
  return true;
}

static biot_status search_scale(picture image, const double *response, double sigma,
                                const double limits[2], biot_array *found, biot_error *error) {
  double sample[1001];
  size_t size = (size_t)(image.rows * image.cols);
  for (size_t i = 0; i < BIOT_COUNT(sample); i++)
    sample[i] = fmax(fabs(response[i * 1000003 % size]), 0);
  double least = 3 * gsl_stats_median(sample, 1, BIOT_COUNT(sample));
  for (ptrdiff_t row = 1; row + 1 < image.rows; row++)
    for (ptrdiff_t col = 1; col + 1 < image.cols; col++) {
      const double *at = response + row * image.cols + col;
      if (!(fabs(*at) > least + 1e-9 * fabs(image.pixels[at - response])) ||
          !is_extreme(at, image.cols) || is_known(found, (double)col, (double)row))
        continue;
      dot own = {
          .u = (double)col, .v = (double)row, .uu = 0.8 * sigma * sigma, .vv = 0.8 * sigma * sigma};
      if (!measure(image, &own, limits[1]) || is_known(found, own.u, own.v))
        continue;
      double parts[BIOT_DOT_PARTS] = {own.u, own.v, 2 * sqrt(own.area / BIOT_PI), own.contrast};
      if (parts[BIOT_DOT_DIAMETER] >= limits[0] && parts[BIOT_DOT_DIAMETER] <= limits[1])
        BIOT_TRY(biot_bytes_append(found, parts, sizeof parts, error));
    }
  return biot_check_interrupt(error);
}

biot_status biot_image_dots(const biot_array *image, double smallest, double largest,
                            biot_array *out, biot_error *error) {
  BIOT_ARRAY(pixels);
  BIOT_ARRAY(found);
  BIOT_ARRAY(finer);
  double sigma = fmax(smallest / 3, 1);
  BIOT_TRY(biot_array_as(image, BIOT_F64, &pixels, error));
  BIOT_TRY(biot_image_blur(&pixels, sigma, &finer, error));
  BIOT_TRY(biot_bytes_append(&found, "", 0, error));
  for (size_t size = biot_array_size(image); size > 0 && 3 * sigma < largest + 1;) {
    BIOT_ARRAY(response);
    response = finer;
    finer = (biot_array){0};
    BIOT_TRY(biot_image_blur(&pixels, sigma * SCALE_STEP, &finer, error));
    for (size_t i = 0; i < size; i++)
      ((double *)response.data)[i] -= ((double *)finer.data)[i];
    BIOT_TRY(
        search_scale((picture){pixels.data, (ptrdiff_t)image->shape[0], (ptrdiff_t)image->shape[1]},
                     response.data, sigma, (double[]){smallest, largest}, &found, error));
    sigma *= SCALE_STEP;
  }
  size_t row = BIOT_DOT_PARTS * sizeof(double);
  biot_array rows = {found.storage,
                     found.data,
                     BIOT_F64,
                     2,
                     {found.shape[0] / row, BIOT_DOT_PARTS},
                     {(ptrdiff_t)row, sizeof(double)}};
  return biot_array_copy(&rows, BIOT_F64, out, error);
}
