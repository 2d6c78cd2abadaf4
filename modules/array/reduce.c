#include "array/walk.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#define LANES 16

/* Summing by halves keeps the rounding error near log(n) rather than n. */
static double sum_of(const double *values, size_t count) {
  if (count > 64)
    return sum_of(values, count / 2) + sum_of(values + count / 2, count - count / 2);
  double total = 0;
  for (size_t i = 0; i < count; i++)
    total += values[i];
  return total;
}

/* Passes over NaN, since no comparison with it holds. */
BIOT_VECTORISED static double greatest(const double *values, size_t count, double sign,
                                       double best) {
  double lanes[LANES];
  size_t whole = count / LANES * LANES;
  for (size_t k = 0; k < LANES; k++)
    lanes[k] = best;
  for (size_t i = 0; i < whole; i += LANES)
#pragma omp simd
    for (size_t k = 0; k < LANES; k++)
      lanes[k] = BIOT_MAX(sign * values[i + k], lanes[k]);
  for (size_t k = 0; whole && k < LANES; k++)
    best = BIOT_MAX(lanes[k], best);
  for (size_t i = whole; i < count; i++)
    best = BIOT_MAX(sign * values[i], best);
  return best;
}

BIOT_VECTORISED static size_t count_known(const double *values, size_t length) {
  size_t count = 0;
  for (size_t i = 0; i < length; i++)
    count += values[i] == values[i];
  return count;
}

static double variance(double *values, size_t count) {
  double mean = sum_of(values, count) / (double)count;
  for (size_t i = 0; i < count; i++)
    values[i] = (values[i] - mean) * (values[i] - mean);
  return count > 1 ? sum_of(values, count) / (double)(count - 1) : NAN;
}

static double quantile(double *values, size_t count, double fraction) {
  double place = fraction * (double)(count - 1);
  size_t below = (size_t)place;
  double low = gsl_stats_select(values, 1, count, below);
  if (place == (double)below)
    return low;
  size_t not_above = 0;
  double high = INFINITY;
  for (size_t i = 0; i < count; i++) {
    not_above += values[i] <= low;
    double candidate = values[i] > low ? values[i] : INFINITY;
    high = candidate < high ? candidate : high;
  }
  return not_above > below + 1 || isinf(low) ? low : low + (place - (double)below) * (high - low);
}

static double place_of_extreme(const double *values, size_t count, double sign) {
  size_t best = count;
  for (size_t i = 0; i < count; i++)
    if (!isnan(values[i]) && (best == count || sign * values[i] > sign * values[best]))
      best = i;
  return best < count ? (double)best : NAN;
}

enum { SUM, MEAN, MIN, MAX, VAR, COUNT, ARGMIN, ARGMAX, QUANTILE, UNKNOWN };
static const char *const names[] = {"sum",   "mean",   "min",    "max",     "var",
                                    "count", "argmin", "argmax", "quantile"};

/* These need no copy of the line. */
static double scan_line(int kind, biot_type type, const char *start, ptrdiff_t stride,
                        size_t length) {
  double buffer[WALK_RUN], sign = kind == MIN ? -1 : 1, best = -INFINITY;
  size_t known = 0;
  for (size_t at = 0; at < length; at += WALK_RUN) {
    size_t count = BIOT_MIN(length - at, WALK_RUN);
    biot_load(type, start + (ptrdiff_t)at * stride, stride, count, buffer);
    known += kind == COUNT || !known ? count_known(buffer, count) : 0;
    best = kind == COUNT ? best : greatest(buffer, count, sign, best);
  }
  return kind == COUNT ? (double)known : (known ? sign * best : NAN);
}

static double reduce_line(int kind, double *values, size_t length, double fraction) {
  if (kind == ARGMIN || kind == ARGMAX)
    return place_of_extreme(values, length, kind == ARGMAX ? 1 : -1);
  size_t count = count_known(values, length);
  for (size_t i = 0, kept = 0; count < length && i < length; i++) {
    values[kept] = values[i];
    kept += values[i] == values[i];
  }
  if (count == 0)
    return kind == SUM && length == 0 ? 0 : NAN;
  switch (kind) {
  case SUM: return sum_of(values, count);
  case MEAN: return sum_of(values, count) / (double)count;
  case VAR: return variance(values, count);
  default: return quantile(values, count, fraction);
  }
}

/* The start of a line along `axis`; lines are numbered as the elements of the other axes are. */
static char *line_start(const biot_array *array, int axis, size_t line) {
  char *start = array->data;
  if (array->shape[axis] == 0)
    return start;
  for (int other = array->rank - 1; other >= 0; other--) {
    if (other == axis)
      continue;
    start += (ptrdiff_t)(line % array->shape[other]) * array->strides[other];
    line /= array->shape[other];
  }
  return start;
}

biot_status biot_array_reduce(const char *name, const biot_array *in, int axis, double fraction,
                              biot_array *out, biot_error *error) {
  int kind = 0;
  while (kind < UNKNOWN && strcmp(names[kind], name) != 0)
    kind++;
  if (kind == UNKNOWN)
    return BIOT_FAIL(error, "no reduction is called '%s'", name);
  if (!(fraction >= 0 && fraction <= 1))
    return BIOT_FAIL(error, "a quantile lies between 0 and 1, not at %g", fraction);
  BIOT_ARRAY(flat);
  if (axis < 0) {
    BIOT_TRY(biot_array_reshape(in, BIOT_SHAPE(biot_array_size(in)), &flat, error));
    in = &flat;
    axis = 0;
  }
  biot_array rest = *in;
  biot_array_pick(&rest, axis, 0);
  BIOT_TRY(biot_array_new(BIOT_F64, rest.rank, rest.shape, out, error));
  size_t lines = biot_array_size(out), length = in->shape[axis];
  size_t shares = lines > 1 && lines * length > 100000 ? (size_t)biot_threads() : 1;
  bool scans = kind == MIN || kind == MAX || kind == COUNT;
  BIOT_ARRAY(buffers);
  BIOT_TRY(
      biot_array_reserve(BIOT_F64, BIOT_SHAPE(shares, (scans ? 0 : length) + 16), &buffers, error));
  double *results = out->data;
#pragma omp parallel for num_threads((int)shares)
  for (size_t share = 0; share < shares; share++) {
    double *buffer = (double *)buffers.data + share * buffers.shape[1];
    for (size_t line = lines * share / shares;
         line < lines * (share + 1) / shares && !biot_interrupted(); line++) {
      const char *start = line_start(in, axis, line);
      if (!scans)
        biot_load(in->type, start, in->strides[axis], length, buffer);
      results[line] = scans ? scan_line(kind, in->type, start, in->strides[axis], length)
                            : reduce_line(kind, buffer, length, fraction);
    }
  }
  return biot_check_interrupt(error);
}

biot_status biot_array_cumsum(const biot_array *in, int axis, biot_array *out, biot_error *error) {
  BIOT_TRY(biot_array_copy(in, BIOT_F64, out, error));
  size_t length = out->shape[axis], step = (size_t)out->strides[axis] / sizeof(double);
  for (size_t line = 0; line * length < biot_array_size(out); line++) {
    double *values = (void *)line_start(out, axis, line), total = 0;
    for (size_t i = 0; i < length; i++)
      if (!isnan(values[i * step]))
        values[i * step] = total += values[i * step];
  }
  return BIOT_OK;
}

BIOT_VECTORISED static void add_known(size_t count, const double *values, double *restrict sums,
                                      double *restrict counts) {
  for (size_t i = 0; i < count; i++) {
    sums[i] += values[i] == values[i] ? values[i] : 0;
    counts[i] += values[i] == values[i] ? 1 : 0;
  }
}

BIOT_VECTORISED static void add_whole(size_t count, const biot_array *frames, size_t frame_count,
                                      size_t first, double *restrict sums) {
  uint32_t totals[WALK_RUN] = {0};
  for (size_t k = 0; k < frame_count; k++)
    for (size_t i = 0; i < count; i++)
      totals[i] += ((const uint16_t *)frames[k].data)[first + i];
  for (size_t i = 0; i < count; i++)
    sums[i] += (int32_t)totals[i];
}

biot_status biot_array_accumulate(const biot_array *sums, const biot_array *counts,
                                  const biot_array *frames, size_t count, biot_error *error) {
  bool whole = count < INT16_MAX;
  for (size_t k = 0; k < count; k++) {
    const biot_array *arrays[] = {&frames[k], sums, counts ? counts : sums};
    for (int i = 0; i < 3; i++)
      if ((i > 0 && arrays[i]->type != BIOT_F64) || !biot_array_is_contiguous(arrays[i]) ||
          !biot_array_same_shape(arrays[i], sums))
        return BIOT_FAIL(error, "frames, sums and counts must be contiguous, and of shape %s",
                         biot_array_shape_text(sums).text);
    whole &= frames[k].type == BIOT_U16 && !counts;
  }
  double buffer[WALK_RUN], ignored[WALK_RUN] = {0};
  for (size_t at = 0, size = biot_array_size(sums); at < size; at += WALK_RUN) {
    size_t length = BIOT_MIN(size - at, WALK_RUN);
    if (whole)
      add_whole(length, frames, count, at, (double *)sums->data + at);
    for (size_t k = 0; !whole && k < count; k++) {
      size_t width = biot_type_size(frames[k].type);
      biot_load(frames[k].type, (char *)frames[k].data + at * width, (ptrdiff_t)width, length,
                buffer);
      add_known(length, buffer, (double *)sums->data + at,
                counts ? (double *)counts->data + at : ignored);
    }
  }
  return BIOT_OK;
}

BIOT_VECTORISED static void add_scaled(size_t count, const double *values, double weight,
                                       double *restrict sums) {
  for (size_t i = 0; i < count; i++)
    sums[i] += weight * values[i];
}

biot_status biot_array_add_scaled(const biot_array *sums, const biot_array *frame, double weight,
                                  biot_error *error) {
  if (sums->type != BIOT_F64 || !biot_array_is_contiguous(sums) ||
      !biot_array_same_shape(sums, frame))
    return BIOT_FAIL(error, "a frame of shape %s does not fit the others",
                     biot_array_shape_text(frame).text);
  BIOT_ARRAY(values);
  BIOT_TRY(biot_array_as(frame, frame->type, &values, error));
  double buffer[WALK_RUN];
  for (size_t at = 0, size = biot_array_size(sums), width = biot_type_size(frame->type); at < size;
       at += WALK_RUN) {
    biot_load(frame->type, (char *)values.data + at * width, (ptrdiff_t)width,
              BIOT_MIN(size - at, WALK_RUN), buffer);
    add_scaled(BIOT_MIN(size - at, WALK_RUN), buffer, weight, (double *)sums->data + at);
  }
  return BIOT_OK;
}

biot_status biot_array_histogram(const biot_array *in, double low, double high, size_t bins,
                                 biot_array *out, biot_error *error) {
  if (!(high > low && isfinite(high - low)) || bins == 0)
    return BIOT_FAIL(error, "a histogram needs a finite, rising range and at least one bin");
  BIOT_ARRAY(all);
  BIOT_TRY(biot_array_as(in, BIOT_F64, &all, error));
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(bins), out, error));
  const double *values = all.data;
  double *counts = out->data;
  for (size_t i = 0, size = biot_array_size(in); i < size; i++)
    if (values[i] >= low && values[i] <= high)
      counts[(size_t)fmin((values[i] - low) * (double)bins / (high - low), (double)(bins - 1))]++;
  return BIOT_OK;
}
