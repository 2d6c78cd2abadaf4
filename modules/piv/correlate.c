/* Passes of correlation. Each deforms both pictures by half of the shift known so far, which is
 * kept on the lattice, and measures what remains. Wide windows work on binned pixels. */
#include "piv/parts.h"

#include <math.h>

/* Farther from any vector than this many windows, no shift is expected. */
#define FILL_SWEEPS 8

typedef struct {
  const biot_piv_settings *settings;
  biot_array splines[2], maps[2], planes[2], places;
  biot_array expected[2]; /* du and dv on the lattice */
} job;

static void release_job(job *own) {
  for (int k = 0; k < 2; k++) {
    biot_array_release(&own->splines[k]), biot_array_release(&own->maps[k]);
    biot_array_release(&own->planes[k]), biot_array_release(&own->expected[k]);
  }
  biot_array_release(&own->places);
}

static void release_field(biot_piv_field *field) {
  biot_array_release(&field->du), biot_array_release(&field->dv), biot_array_release(&field->flag);
  biot_array_release(&field->correlation), biot_array_release(&field->peak_ratio);
}

static biot_status prepare(const biot_piv_view views[2], job *own, biot_error *error) {
  const biot_piv_settings *given = own->settings;
  if (given->window < LANES || given->step < 1 ||
      given->window > BIOT_MIN(given->rows, given->cols))
    return BIOT_FAIL(error, "a window of %zu pixels does not fit into %zu x %zu", given->window,
                     given->rows, given->cols);
  size_t lattice[] = {given->rows / LATTICE + 2, given->cols / LATTICE + 2, 2},
         plane[] = {given->rows, (given->cols + LATTICE - 1) / LATTICE * LATTICE};
  BIOT_TRY(biot_array_reserve(BIOT_F32, 3, lattice, &own->places, error));
  for (int k = 0; k < 2; k++) {
    if (views[k].map && !biot_array_same_shape(views[k].map, &own->places))
      return BIOT_FAIL(error, "the map is of another plane");
    if (views[k].map)
      BIOT_TRY(biot_array_as(views[k].map, BIOT_F64, &own->maps[k], error));
    BIOT_TRY(biot_piv_spline(&views[k], &own->splines[k], error));
    BIOT_TRY(biot_array_reserve(BIOT_F32, 2, plane, &own->planes[k], error));
    BIOT_TRY(biot_array_new(BIOT_F64, 2, lattice, &own->expected[k], error));
  }
  return BIOT_OK;
}

static void deform(const job *own) {
  size_t rows = own->places.shape[0], cols = own->places.shape[1];
  const double *du = own->expected[0].data, *dv = own->expected[1].data;
  for (int k = 0; k < 2; k++) {
    const double *map = own->maps[k].data, half = (k - 0.5) / LATTICE;
#pragma omp parallel for num_threads(biot_threads())
    for (size_t row = 0; row < rows; row++)
      for (size_t col = 0, i = row * cols; col < cols; col++, i++) {
        double at[] = {(double)col + half * du[i], (double)row + half * dv[i]};
        for (size_t axis = 0; axis < 2; axis++)
          ((float *)own->places.data)[2 * i + axis] =
              (float)(map ? biot_piv_between(map + axis, rows, cols, 2, at[0], at[1])
                          : at[axis] * LATTICE);
      }
    biot_piv_redraw(&own->splines[k], &own->places, &own->planes[k]);
  }
}

static biot_status new_field(const biot_piv_settings *given, size_t bin, size_t step,
                             biot_piv_field *field, biot_error *error) {
  size_t shape[] = {(given->rows / bin - given->window) / step + 1,
                    (given->cols / bin - given->window) / step + 1};
  biot_array *parts[] = {&field->du, &field->dv, &field->correlation, &field->peak_ratio,
                         &field->flag};
  for (size_t i = 0; i < BIOT_COUNT(parts); i++)
    BIOT_TRY(
        biot_array_new(parts[i] == &field->flag ? BIOT_U8 : BIOT_F64, 2, shape, parts[i], error));
  return BIOT_OK;
}

/* What each lattice point along an axis weighs in each window: windows x points. */
static biot_status window_weights(size_t windows, size_t points, size_t width, size_t step,
                                  biot_array *out, biot_error *error) {
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(windows, points), out, error));
  double total = 0;
  for (size_t k = 0; k < width; k++)
    total += biot_piv_weight(k, width);
  for (size_t k = 0; k < width; k++) {
    double weight = biot_piv_weight(k, width) / total;
    for (size_t i = 0, pixel = k; i < windows; i++, pixel += step) {
      double *at = (double *)out->data + i * points + pixel / LATTICE,
             share = (double)(pixel % LATTICE) / LATTICE;
      at[0] += weight * (1 - share), at[1] += weight * share;
    }
  }
  return BIOT_OK;
}

/* A window measures the mean of what the deformation missed, so the mean of that is added, not its
 * value at the centre. The result then does not depend on the passes before. */
static biot_status add_expected(const job *own, size_t bin, size_t step,
                                const biot_piv_field *field, biot_error *error) {
  BIOT_ARRAY(down);
  BIOT_ARRAY(across);
  size_t width = own->settings->window * bin, rows = own->places.shape[0],
         cols = own->places.shape[1];
  BIOT_TRY(window_weights(field->du.shape[0], rows, width, step * bin, &down, error));
  BIOT_TRY(window_weights(field->du.shape[1], cols, width, step * bin, &across, error));
#pragma omp parallel for num_threads(biot_threads())
  for (size_t index = 0; index < biot_array_size(&field->du); index++) {
    size_t i = index / across.shape[0], j = index % across.shape[0], top = i * step * bin,
           left = j * step * bin;
    double sums[2] = {0};
    for (size_t row = top / LATTICE; row <= (top + width - 1) / LATTICE + 1; row++)
      for (size_t col = left / LATTICE; col <= (left + width - 1) / LATTICE + 1; col++)
        for (int k = 0; k < 2; k++)
          sums[k] += ((double *)down.data)[i * rows + row] *
                     ((double *)across.data)[j * cols + col] *
                     ((double *)own->expected[k].data)[row * cols + col];
    for (int k = 0; k < 2; k++) {
      double *shift = (double *)(k ? field->dv.data : field->du.data) + index;
      *shift = *shift * (double)bin + sums[k];
    }
  }
  return BIOT_OK;
}

static biot_status expect(const job *own, size_t bin, size_t step, const biot_piv_field *field,
                          biot_error *error) {
  size_t rows = field->du.shape[0], cols = field->du.shape[1];
  double first = ((double)(own->settings->window * bin) - 1) / 2, pitch = (double)(step * bin);
  for (int k = 0; k < 2; k++) {
    BIOT_ARRAY(known);
    BIOT_TRY(biot_array_copy(k ? &field->dv : &field->du, BIOT_F64, &known, error));
    double *values = known.data;
    for (size_t i = 0; i < rows * cols; i++)
      values[i] = ((uint8_t *)field->flag.data)[i] ? NAN : values[i];
    for (int sweep = 0; sweep < FILL_SWEEPS; sweep++)
      BIOT_TRY(biot_piv_fill(&known, 1, error));
    for (size_t i = 0; i < rows * cols; i++)
      values[i] = isnan(values[i]) ? 0 : values[i];
#pragma omp parallel for num_threads(biot_threads())
    for (size_t row = 0; row < own->places.shape[0]; row++)
      for (size_t col = 0; col < own->places.shape[1]; col++)
        ((double *)own->expected[k].data)[row * own->places.shape[1] + col] = biot_piv_between(
            values, rows, cols, 1,
            BIOT_MIN(BIOT_MAX(((double)col * LATTICE - first) / pitch, -1), (double)cols),
            BIOT_MIN(BIOT_MAX(((double)row * LATTICE - first) / pitch, -1), (double)rows));
  }
  return BIOT_OK;
}

static biot_status coarse_pass(const job *own, size_t bin, biot_error *error) {
  BIOT_ARRAY(first);
  BIOT_ARRAY(second);
  BIOT_SCOPED(release_field) biot_piv_field field = {0};
  size_t step = own->settings->window / 2;
  biot_piv_limits limits = own->settings->limits;
  limits.most_scatter *= (double)bin, limits.company = 2;
  deform(own);
  BIOT_TRY(biot_piv_bin(&own->planes[0], bin, &first, error));
  BIOT_TRY(biot_piv_bin(&own->planes[1], bin, &second, error));
  BIOT_TRY(new_field(own->settings, bin, step, &field, error));
  piv_pass pass = {(biot_array[]){first, second}, own->settings->window, step, false, NULL};
  BIOT_TRY(biot_piv_measure(&pass, &field, error));
  BIOT_TRY(add_expected(own, bin, step, &field, error));
  BIOT_TRY(biot_piv_validate(&field, &limits, error));
  return expect(own, bin, step, &field, error);
}

biot_status biot_piv_correlate(const biot_piv_view views[2], const biot_piv_settings *settings,
                               biot_piv_field *out, biot_error *error) {
  BIOT_SCOPED(release_job) job own = {.settings = settings};
  BIOT_TRY(prepare(views, &own, error));
  for (size_t bin = (size_t)1 << BIOT_MIN(BIOT_MAX(settings->halvings, 0), 8); bin > 1; bin /= 2)
    if (settings->window * bin <= BIOT_MIN(settings->rows, settings->cols))
      BIOT_TRY(coarse_pass(&own, bin, error));
  BIOT_TRY(new_field(settings, 1, settings->step, out, error));
  for (int count = 0; count < settings->passes; count++) {
    if (count > 0)
      BIOT_TRY(expect(&own, 1, settings->step, out, error));
    deform(&own);
    piv_pass pass = {own.planes, settings->window, settings->step, count > 0, NULL};
    BIOT_TRY(biot_piv_measure(&pass, out, error));
    BIOT_TRY(add_expected(&own, 1, settings->step, out, error));
    BIOT_TRY(biot_piv_validate(out, &settings->limits, error));
  }
  return BIOT_OK;
}

biot_status biot_piv_ensemble(const biot_piv_view views[2], const biot_piv_settings *settings,
                              const biot_array *sums, biot_piv_field *out, biot_error *error) {
  BIOT_SCOPED(release_job) job own = {.settings = settings};
  BIOT_TRY(prepare(views, &own, error));
  BIOT_TRY(new_field(settings, 1, settings->step, out, error));
  if (sums->type != BIOT_F32 || !biot_array_is_contiguous(sums) ||
      biot_array_size(sums) != biot_array_size(&out->du) * settings->window * settings->window ||
      settings->window % LANES != 0)
    return BIOT_FAIL(error, "the sums are of other windows");
  deform(&own);
  piv_pass pass = {own.planes, settings->window, settings->step, false, sums->data};
  return biot_piv_measure(&pass, out, error);
}
