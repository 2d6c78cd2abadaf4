#include "image/image.h"

#include <math.h>

#define MOST_IMAGES 1024

static double sample_one(const double *pixels, size_t rows, size_t cols, double u, double v) {
  if (!(u >= -0.5 && u <= (double)cols - 0.5 && v >= -0.5 && v <= (double)rows - 0.5))
    return NAN;
  u = fmin(fmax(u, 0), (double)cols - 1);
  v = fmin(fmax(v, 0), (double)rows - 1);
  size_t col = (size_t)u, row = (size_t)v;
  double sum = 0, total = 0, across = u - (double)col, down = v - (double)row;
  for (size_t corner = 0; corner < 4; corner++) {
    double weight = (corner % 2 ? across : 1 - across) * (corner / 2 ? down : 1 - down);
    double value = weight > 0 ? pixels[(row + corner / 2) * cols + col + corner % 2] : NAN;
    if (isnan(value))
      continue;
    sum += weight * value;
    total += weight;
  }
  return total >= 0.5 ? sum / total : NAN;
}

biot_status biot_image_sample(const biot_array *image, const biot_array *points, biot_array *out,
                              biot_error *error) {
  if (image->rank != 2 || biot_array_size(image) == 0)
    return BIOT_FAIL(error, "the image must be rows x cols, not %s",
                     biot_array_shape_text(image).text);
  if (points->rank < 1 || points->shape[points->rank - 1] != 2)
    return BIOT_FAIL(error, "points must be n x 2, not %s", biot_array_shape_text(points).text);
  BIOT_ARRAY(pixels);
  BIOT_ARRAY(places);
  BIOT_TRY(biot_array_as(image, BIOT_F64, &pixels, error));
  BIOT_TRY(biot_array_as(points, BIOT_F64, &places, error));
  BIOT_TRY(biot_array_new(BIOT_F64, points->rank - 1, points->shape, out, error));
  const double(*place)[2] = places.data;
  size_t count = biot_array_size(out);
#pragma omp parallel for num_threads(biot_threads()) if (count > 100000)
  for (size_t i = 0; i < count; i++)
    ((double *)out->data)[i] =
        sample_one(pixels.data, image->shape[0], image->shape[1], place[i][0], place[i][1]);
  return BIOT_OK;
}

static bool gather_one(const biot_array *stack, const double place[2], double *values) {
  size_t rows = stack->shape[1], cols = stack->shape[2];
  double u = place[0], v = place[1], total = 0;
  bool inside = u >= 0 && v >= 0 && u < (double)cols - 1 && v < (double)rows - 1;
  size_t col = inside ? (size_t)u : 0, row = inside ? (size_t)v : 0;
  double across = u - (double)col, down = v - (double)row;
  const double *pixel = (const double *)stack->data + row * cols + col;
  for (size_t k = 0; inside && k < stack->shape[0]; k++, pixel += rows * cols) {
    double upper = pixel[0] + across * (pixel[1] - pixel[0]),
           lower = pixel[cols] + across * (pixel[cols + 1] - pixel[cols]);
    total += values[k] = upper + down * (lower - upper);
  }
  if (inside && total == total)
    return true;
  total = 0;
  for (size_t k = 0; k < stack->shape[0] && total == total; k++)
    total += values[k] =
        sample_one((const double *)stack->data + k * rows * cols, rows, cols, u, v);
  return total == total;
}

biot_status biot_image_gather(const biot_array *stack, const biot_array *points,
                              const biot_array *weights, const biot_array *sums,
                              const biot_array *totals, biot_error *error) {
  size_t count = biot_array_size(totals);
  if (stack->rank != 3 || biot_array_size(stack) == 0 || sums->rank != 2 ||
      sums->shape[0] != stack->shape[0] || stack->shape[0] > MOST_IMAGES)
    return BIOT_FAIL(error,
                     "every view needs the same number of images, at most %d; this has shape %s",
                     MOST_IMAGES, biot_array_shape_text(stack).text);
  if (sums->shape[1] != count || biot_array_size(weights) != count ||
      biot_array_size(points) != 2 * count || sums->type != BIOT_F64 || totals->type != BIOT_F64 ||
      !biot_array_is_contiguous(sums) || !biot_array_is_contiguous(totals))
    return BIOT_FAIL(error, "the view is of another surface");
  BIOT_ARRAY(images);
  BIOT_ARRAY(places);
  BIOT_ARRAY(shares);
  BIOT_TRY(biot_array_as(stack, BIOT_F64, &images, error));
  BIOT_TRY(biot_array_as(points, BIOT_F64, &places, error));
  BIOT_TRY(biot_array_as(weights, BIOT_F64, &shares, error));
#pragma omp parallel for schedule(dynamic, 4096) num_threads(biot_threads())
  for (size_t i = 0; i < count; i++) {
    double values[MOST_IMAGES], weight = ((double *)shares.data)[i];
    if (!(weight > 0) || !gather_one(&images, (double *)places.data + 2 * i, values))
      continue;
    for (size_t k = 0; k < images.shape[0]; k++)
      ((double *)sums->data)[k * count + i] += weight * values[k];
    ((double *)totals->data)[i] += weight;
  }
  return BIOT_OK;
}
