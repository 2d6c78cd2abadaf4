/* Westerweel and Scarano's normalised median test, among other limits; and the filling of gaps. */
#include "piv/parts.h"

#include <math.h>

/* The scatter of neighbours that noise alone explains, in pixels. */
#define NOISE 0.1
#define LEAST_NEIGHBOURS 2

/* An insertion sort without branches, which would be mispredicted. */
static double median(double *values, int count) {
  for (int i = 1; i < count; i++)
    for (int k = i; k > 0; k--) {
      double one = values[k - 1], other = values[k];
      values[k - 1] = BIOT_MIN(one, other), values[k] = BIOT_MAX(one, other);
    }
  return (values[(count - 1) / 2] + values[count / 2]) / 2;
}

/* The indices of up to eight neighbours. */
static int neighbours(const size_t shape[2], size_t index, size_t found[8]) {
  size_t row = index / shape[1], col = index % shape[1];
  int count = 0;
  for (size_t i = row - (row > 0); i <= row + 1 && i < shape[0]; i++)
    for (size_t j = col - (col > 0); j <= col + 1 && j < shape[1]; j++)
      if (i != row || j != col)
        found[count++] = i * shape[1] + j;
  return count;
}

static bool stands_out(const biot_piv_field *field, const biot_piv_limits *limits, size_t index) {
  size_t near[8];
  int all = neighbours(field->du.shape, index, near), sound = 0;
  for (int k = 0; k < all; k++) {
    if (((uint8_t *)field->flag.data)[near[k]] == BIOT_PIV_SOUND)
      near[sound++] = near[k];
  }
  if (sound < LEAST_NEIGHBOURS)
    return false;
  double square = 0;
  for (int axis = 0; axis < 2; axis++) {
    const double *shift = axis ? field->dv.data : field->du.data;
    double values[8];
    for (int k = 0; k < sound; k++)
      values[k] = shift[near[k]];
    double middle = median(values, sound);
    for (int k = 0; k < sound; k++)
      values[k] = fabs(values[k] - middle);
    double residual =
        (shift[index] - middle) / (fmin(median(values, sound), limits->most_scatter) + NOISE);
    square += residual * residual;
  }
  return square > limits->max_residual * limits->max_residual;
}

/* Overlapping windows share a chance peak, so the median test alone passes small groups of them. */
static bool is_isolated(const biot_array *flags, size_t index, size_t reach) {
  size_t cols = flags->shape[1], row = index / cols, col = index % cols, sound = 0, open = 0;
  for (size_t i = row - BIOT_MIN(row, reach); i <= row + reach && i < flags->shape[0]; i++)
    for (size_t j = col - BIOT_MIN(col, reach); j <= col + reach && j < cols; j++) {
      uint8_t flag = ((uint8_t *)flags->data)[i * cols + j];
      sound += flag == BIOT_PIV_SOUND, open += flag != BIOT_PIV_MASKED && flag != BIOT_PIV_TOO_FAST;
    }
  return 3 * sound < open;
}

static uint8_t judge(const biot_piv_field *field, const biot_piv_limits *limits, size_t index) {
  double du = ((double *)field->du.data)[index], dv = ((double *)field->dv.data)[index];
  if (((double *)field->correlation.data)[index] < limits->min_correlation)
    return BIOT_PIV_UNSEEDED;
  if (((double *)field->peak_ratio.data)[index] < limits->min_peak_ratio)
    return BIOT_PIV_AMBIGUOUS;
  return sqrt(du * du + dv * dv) > limits->max_shift ? BIOT_PIV_TOO_FAST : BIOT_PIV_SOUND;
}

biot_status biot_piv_validate(const biot_piv_field *field, const biot_piv_limits *limits,
                              biot_error *error) {
  size_t count = biot_array_size(&field->du);
  uint8_t *flag = field->flag.data;
  BIOT_POOL(pool);
  bool *outlier = biot_pool_take(&pool, count, sizeof *outlier);
  BIOT_TRY(biot_pool_check(&pool, error));
  for (size_t i = 0; i < count; i++)
    flag[i] = flag[i] ? flag[i] : judge(field, limits, i);
#pragma omp parallel for num_threads(biot_threads()) if (count > 500)
  for (size_t i = 0; i < count; i++)
    outlier[i] = !flag[i] && isfinite(limits->max_residual) && stands_out(field, limits, i);
  for (size_t i = 0; i < count; i++)
    flag[i] = outlier[i] ? BIOT_PIV_OUTLIER : flag[i];
#pragma omp parallel for num_threads(biot_threads()) if (count > 500)
  for (size_t i = 0; i < count; i++)
    outlier[i] = !flag[i] && is_isolated(&field->flag, i, limits->company);
  for (size_t i = 0; i < count; i++)
    flag[i] = outlier[i] ? BIOT_PIV_UNSEEDED : flag[i];
  return BIOT_OK;
}

biot_status biot_piv_fill(const biot_array *values, int least, biot_error *error) {
  if (values->rank != 2 || values->type != BIOT_F64 || !biot_array_is_contiguous(values))
    return BIOT_FAIL(error, "a field is rows x cols of f64");
  BIOT_ARRAY(before);
  BIOT_TRY(biot_array_copy(values, BIOT_F64, &before, error));
  const double *known = before.data;
  size_t cols = values->shape[1];
  for (size_t i = 0; i < biot_array_size(values); i++) {
    size_t near[8];
    int all = isnan(known[i]) ? neighbours(values->shape, i, near) : 0, used = 0;
    double sum = 0, total = 0;
    for (int k = 0; k < all; k++) {
      double weight = near[k] / cols == i / cols || near[k] % cols == i % cols ? 2 : 1;
      if (!isnan(known[near[k]]))
        sum += weight * known[near[k]], total += weight, used++;
    }
    if (used > 0 && used >= least)
      ((double *)values->data)[i] = sum / total;
  }
  return BIOT_OK;
}
