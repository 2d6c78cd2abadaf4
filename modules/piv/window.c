/* The correlation of each pair of windows, and its peak. */
#include "piv/parts.h"

#include <fftw3.h>
#include <math.h>

/* clang-format off */
#define FFTW_FUNCTIONS(X, api) \
  X(api, fftwf_, plan_dft_2d) X(api, fftwf_, plan_dft_c2r_2d) X(api, fftwf_, execute_dft) \
  X(api, fftwf_, execute_dft_c2r) X(api, fftwf_, destroy_plan)
/* clang-format on */
BIOT_LIBRARY(fftw, SONAME_fftw3f, FFTW_FUNCTIONS)

#define ALIGNMENT 16 /* floats */
/* Less contrast than this, against the mean, is the rounding of an even picture. */
#define LEAST_CONTRAST 1e-5F
#define MOST_RATIO 10

typedef struct {
  size_t side, size, room;
  const float *taper;
  float weight; /* its sum */
  fftwf_plan forward, backward;
} tools;

/* Each has `room` floats, and a spectrum twice that, with zeros before and after a window for the
 * shifts of `peak_nearby`. */
typedef struct {
  float *windows[2], *spectra[2], *plane;
} bench;

typedef struct {
  double du, dv, height, ratio;
} peak;

static void release_tools(tools *own) {
  if (own->forward)
    fftw.destroy_plan(own->forward);
  if (own->backward)
    fftw.destroy_plan(own->backward);
}

double biot_piv_weight(size_t pixel, size_t window) {
  return sin(BIOT_PI * ((double)pixel + 0.5) / (double)window);
}

static inline float total_of(const lanes *sums) {
  float total = 0;
  for (int lane = 0; lane < LANES; lane++)
    total += (*sums)[lane];
  return total;
}

/* Both windows, less their means and tapered. Returns the root of the product of their energies; 0
 * if one is blank, and NaN if half of the pixels have no data. */
BIOT_VECTORISED static float cut_windows(const tools *own, const biot_array *planes, size_t row,
                                         size_t col, const bench *at) {
  float *restrict a = at->windows[0], *restrict b = at->windows[1];
  const float *taper = own->taper;
  size_t side = own->side, size = own->size;
  for (size_t line = 0; line < side; line++)
    for (size_t i = 0; i < side; i += LANES) {
      size_t start = BIOT_MIN(i, side - LANES),
             from = (row + line) * planes->shape[1] + col + start;
      *(lanes *)(a + line * side + start) = *(lanes *)((float *)planes[0].data + from);
      *(lanes *)(b + line * side + start) = *(lanes *)((float *)planes[1].data + from);
    }
  lanes sums[5] = {{0}};
  for (size_t i = 0; i < size; i += LANES) {
    lanes first = *(lanes *)(a + i), second = *(lanes *)(b + i),
          weight = *(const lanes *)(taper + i);
    whole_lanes known = first + second < INFINITY;
    sums[0] += ONLY_WHERE(known, weight);
    sums[1] += ONLY_WHERE(known, weight * first), sums[2] += ONLY_WHERE(known, weight * second);
  }
  float seen = total_of(sums), mean_a = total_of(sums + 1) / seen,
        mean_b = total_of(sums + 2) / seen;
  if (seen <= own->weight / 2)
    return NAN;
  for (size_t i = 0; i < size; i += LANES) {
    lanes first = *(lanes *)(a + i), second = *(lanes *)(b + i),
          weight = *(const lanes *)(taper + i);
    whole_lanes known = first + second < INFINITY;
    *(lanes *)(a + i) = first = ONLY_WHERE(known, (first - mean_a) * weight);
    *(lanes *)(b + i) = second = ONLY_WHERE(known, (second - mean_b) * weight);
    sums[3] += first * first, sums[4] += second * second;
  }
  float energy_a = total_of(sums + 3), energy_b = total_of(sums + 4);
  bool blank = sqrtf(energy_a / seen) <= LEAST_CONTRAST * fabsf(mean_a) ||
               sqrtf(energy_b / seen) <= LEAST_CONTRAST * fabsf(mean_b);
  return blank ? 0 : sqrtf(energy_a) * sqrtf(energy_b);
}

/* One complex transform Z of a + i b does for both, since
 * conj(A) B = Im(Z(k) Z(-k)) / 2 + i (|Z(-k)|^2 - |Z(k)|^2) / 4. */
BIOT_VECTORISED static void transform(const tools *own, const bench *at, float norm) {
  float *restrict both = at->spectra[0], *restrict spectrum = at->spectra[1],
                  scale = 1 / norm / (float)own->size;
  size_t side = own->side, half = side / 2 + 1;
  for (size_t i = 0; i < own->size; i++)
    both[2 * i] = at->windows[0][i], both[2 * i + 1] = at->windows[1][i];
  fftw.execute_dft(own->forward, (fftwf_complex *)both, (fftwf_complex *)spectrum);
  for (size_t row = 0; row < side; row++) {
    const float *line = spectrum + 2 * row * side,
                *opposite = spectrum + 2 * (row ? side - row : 0) * side;
    float *product = both + 2 * row * half;
    for (size_t col = 0; col < half; col++) {
      const float *z = line + 2 * col, *w = opposite + 2 * (col ? side - col : 0);
      product[2 * col] = (z[0] * w[1] + z[1] * w[0]) * (scale / 2);
      product[2 * col + 1] = (w[0] * w[0] + w[1] * w[1] - z[0] * z[0] - z[1] * z[1]) * (scale / 4);
    }
  }
  fftw.execute_dft_c2r(own->backward, (fftwf_complex *)both, at->plane);
}

/* The top of a Gaussian through three values, or of a parabola if one has no logarithm. */
static double top_between(float before, float middle, float after) {
  if (before > 0 && after > 0)
    before = logf(before / middle), after = logf(after / middle), middle = 0;
  float curve = before - 2 * middle + after;
  return curve < 0 ? (before - after) / (2 * curve) : 0;
}

static float around(const float *plane, size_t side, size_t row, size_t col, int down, int across) {
  size_t rows[] = {(row ? row : side) - 1, row, row + 1 < side ? row + 1 : 0},
         cols[] = {(col ? col : side) - 1, col, col + 1 < side ? col + 1 : 0};
  return plane[rows[down + 1] * side + cols[across + 1]];
}

static bool is_summit(const float *plane, size_t side, size_t index) {
  size_t row = (unsigned)index / (unsigned)side, col = index - row * side;
  bool higher = false;
  for (int down = -1; down <= 1; down++)
    for (int across = -1; across <= 1; across++)
      higher |= around(plane, side, row, col, down, across) > plane[index];
  return !higher;
}

BIOT_VECTORISED static float highest_of(const float *values, size_t count) {
  float highest = 0;
#pragma omp simd reduction(max : highest)
  for (size_t i = 0; i < count; i++)
    highest = values[i] > highest ? values[i] : highest;
  return highest;
}

/* Only stretches with a value above the second peak so far are looked into. */
BIOT_VECTORISED static size_t find_summits(const float *plane, size_t side, float highest,
                                           float *second) {
  size_t place = SIZE_MAX;
  for (size_t first = 0; first < side * side; first += LANES) {
    whole_lanes above = *(const lanes *)(plane + first) > *second;
    uint64_t words[LANES / 2];
    __builtin_memcpy(words, &above, sizeof words);
    for (size_t i = first;
         (words[0] | words[1] | words[2] | words[3]) && i < BIOT_MIN(first + LANES, side * side);
         i++)
      if (plane[i] == highest && place == SIZE_MAX)
        place = i;
      else if (plane[i] > *second && is_summit(plane, side, i))
        *second = plane[i];
  }
  return place;
}

static peak highest_peak(const float *plane, size_t side) {
  float highest = highest_of(plane, side * side), second = highest / MOST_RATIO;
  size_t place = find_summits(plane, side, highest, &second);
  if (place == SIZE_MAX)
    return (peak){NAN, NAN, 0, NAN};
  size_t row = place / side, col = place % side;
  return (peak){(double)col - (2 * col > side ? (double)side : 0) +
                    top_between(around(plane, side, row, col, 0, -1), highest,
                                around(plane, side, row, col, 0, 1)),
                (double)row - (2 * row > side ? (double)side : 0) +
                    top_between(around(plane, side, row, col, -1, 0), highest,
                                around(plane, side, row, col, 1, 0)),
                highest, highest / second};
}

/* Five sums in place of three transforms. False if the peak is not at no shift. */
BIOT_VECTORISED static bool peak_nearby(const tools *own, const bench *at, float norm,
                                        peak *found) {
  const float *a = at->windows[0], *b = at->windows[1];
  ptrdiff_t side = (ptrdiff_t)own->side;
  float middle = 0, left = 0, right = 0, up = 0, down = 0;
#pragma omp simd reduction(+ : middle, left, right, up, down)
  for (ptrdiff_t i = 0; i < side * side; i++) {
    middle += a[i] * b[i];
    left += a[i] * b[i - 1], right += a[i] * b[i + 1];
    up += a[i] * b[i - side], down += a[i] * b[i + side];
  }
  if (!(middle > 0 && middle > fmaxf(fmaxf(left, right), fmaxf(up, down))))
    return false;
  *found = (peak){top_between(left, middle, right), top_between(up, middle, down), middle / norm,
                  found->ratio};
  return true;
}

static void measure_one(const piv_pass *pass, const tools *own, const bench *at,
                        const biot_piv_field *field, size_t index) {
  size_t across = field->du.shape[1];
  uint8_t *flag = (uint8_t *)field->flag.data + index;
  float norm =
      cut_windows(own, pass->planes, index / across * pass->step, index % across * pass->step, at);
  float *sums = pass->sums ? pass->sums + index * own->size : NULL;
  peak found = {NAN, NAN, norm, norm > 0 ? ((double *)field->peak_ratio.data)[index] : NAN};
  if (norm > 0 &&
      !(pass->refining && *flag == BIOT_PIV_SOUND && peak_nearby(own, at, norm, &found))) {
    transform(own, at, norm);
    for (size_t i = 0; sums && i < own->size; i++)
      sums[i] += at->plane[i];
    found = highest_peak(sums ? sums : at->plane, own->side);
  }
  *flag = isnan(norm) ? BIOT_PIV_MASKED : (isnan(found.du) ? BIOT_PIV_UNSEEDED : BIOT_PIV_SOUND);
  ((double *)field->du.data)[index] = found.du;
  ((double *)field->dv.data)[index] = found.dv;
  ((double *)field->correlation.data)[index] = found.height;
  ((double *)field->peak_ratio.data)[index] = found.ratio;
}

static size_t rounded_up(size_t count) {
  return (count + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

static bench bench_of(float *memory, const tools *own, size_t thread) {
  float *first =
      memory + -((uintptr_t)memory / sizeof *memory) % ALIGNMENT + thread * 7 * own->room;
  return (bench){{first, first + own->room},
                 {first + 3 * own->room, first + 5 * own->room},
                 first + 2 * own->room};
}

biot_status biot_piv_measure(const piv_pass *pass, const biot_piv_field *field, biot_error *error) {
  BIOT_TRY(fftw_load(error));
  BIOT_POOL(pool);
  size_t side = pass->window, threads = (size_t)biot_threads();
  BIOT_SCOPED(release_tools)
  tools own = {.side = side, .size = side * side, .room = rounded_up(side * (side + 2))};
  float *taper = biot_pool_take(&pool, own.room, sizeof *taper),
        *memory = biot_pool_take(&pool, threads * 7 * own.room + ALIGNMENT, sizeof *memory);
  BIOT_TRY(biot_pool_check(&pool, error));
  for (size_t i = 0; i < own.size; i++)
    own.weight += taper[i] =
        (float)sqrt(biot_piv_weight(i / side, side) * biot_piv_weight(i % side, side));
  own.taper = taper;
  bench first = bench_of(memory, &own, 0);
  own.forward = fftw.plan_dft_2d((int)side, (int)side, (fftwf_complex *)first.spectra[0],
                                 (fftwf_complex *)first.spectra[1], FFTW_FORWARD, FFTW_ESTIMATE);
  own.backward = fftw.plan_dft_c2r_2d((int)side, (int)side, (fftwf_complex *)first.spectra[0],
                                      first.plane, FFTW_ESTIMATE);
  if (!own.forward || !own.backward)
    return BIOT_FAIL(error, "FFTW cannot transform windows of %zu pixels", side);
#pragma omp parallel for schedule(dynamic, 16) num_threads(biot_threads())
  for (size_t index = 0; index < biot_array_size(&field->du); index++) {
    bench at = bench_of(memory, &own, (size_t)biot_thread());
    if (!biot_interrupted())
      measure_one(pass, &own, &at, field, index);
  }
  return biot_check_interrupt(error);
}
