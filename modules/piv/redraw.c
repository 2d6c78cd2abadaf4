#include "piv/parts.h"

#include <math.h>

#define CELLS 16
#define BLOCK (CELLS * LATTICE)

typedef float quad __attribute__((vector_size(16), aligned(4), may_alias));

#define SPLINE_WEIGHTS(t, w)                                                                       \
  lanes w[4];                                                                                      \
  (w)[0] = (1 - (t)) * (1 - (t)) * (1 - (t)) * (1.0F / 6);                                         \
  (w)[3] = (t) * (t) * (t) * (1.0F / 6);                                                           \
  (w)[1] = 2.0F / 3 - (t) * (t) + 3 * (w)[3];                                                      \
  (w)[2] = 1 - (w)[0] - (w)[1] - (w)[3]

/* A run of lattice cells between `ends`, in three loops: only the middle one takes single pixels.
 */
BIOT_VECTORISED static void sample(const biot_array *spline, const float *ends, size_t cells,
                                   float *restrict out) {
  int width = (int)spline->shape[1], corner[BLOCK];
  float right = (float)(width - 2 * MARGIN) - 0.5F,
        bottom = (float)spline->shape[0] - 2 * MARGIN - 0.5F;
  float across[4][BLOCK], down[4][BLOCK], columns[BLOCK][4];
  const lanes ramp = (lanes){0, 1, 2, 3, 4, 5, 6, 7} / LATTICE;
  for (size_t i = 0; i < cells * LATTICE; i += LATTICE, ends += 2) {
    lanes u = ends[0] + ramp * (ends[2] - ends[0]), v = ends[1] + ramp * (ends[3] - ends[1]);
    whole_lanes inside = (u >= -0.5F) & (u <= right) & (v >= -0.5F) & (v <= bottom);
    u = ONLY_WHERE(inside, u + 1), v = ONLY_WHERE(inside, v + 1);
    whole_lanes col = __builtin_convertvector(u, whole_lanes),
                row = __builtin_convertvector(v, whole_lanes);
    *(whole_lanes *)(corner + i) = row * width + col;
    u += ONLY_WHERE(~inside, u + NAN) - __builtin_convertvector(col, lanes);
    v -= __builtin_convertvector(row, lanes);
    SPLINE_WEIGHTS(u, by_col);
    SPLINE_WEIGHTS(v, by_row);
    for (int k = 0; k < 4; k++)
      *(lanes *)(across[k] + i) = by_col[k], *(lanes *)(down[k] + i) = by_row[k];
  }
  const float *knots = spline->data;
  ptrdiff_t stride = width;
  for (size_t i = 0; i < cells * LATTICE; i++) {
    const float *at = knots + corner[i];
    *(quad *)columns[i] =
        (down[0][i] * *(const quad *)at + down[1][i] * *(const quad *)(at + stride)) +
        (down[2][i] * *(const quad *)(at + 2 * stride) +
         down[3][i] * *(const quad *)(at + 3 * stride));
  }
  for (size_t i = 0; i < cells * LATTICE; i++)
    out[i] = across[0][i] * columns[i][0] + across[1][i] * columns[i][1] +
             across[2][i] * columns[i][2] + across[3][i] * columns[i][3];
}

static void redraw_row(const biot_array *spline, const biot_array *places, size_t row, size_t cells,
                       float *out) {
  const float *above = (float *)places->data + row / LATTICE * places->shape[1] * 2,
              *below = above + places->shape[1] * 2;
  float share = (float)(row % LATTICE) / LATTICE;
  for (size_t first = 0; first < cells; first += CELLS) {
    size_t count = BIOT_MIN(CELLS, cells - first);
    float ends[2 * CELLS + 2] = {0};
    for (size_t i = 0; i < 2 * count + 2; i++)
      ends[i] = above[2 * first + i] + share * (below[2 * first + i] - above[2 * first + i]);
    sample(spline, ends, count, out + first * LATTICE);
  }
}

void biot_piv_redraw(const biot_array *spline, const biot_array *places, const biot_array *plane) {
#pragma omp parallel for schedule(dynamic, 16) num_threads(biot_threads())
  for (size_t row = 0; row < plane->shape[0]; row++)
    redraw_row(spline, places, row, plane->shape[1] / LATTICE,
               (float *)plane->data + row * plane->shape[1]);
}

BIOT_VECTORISED static void add_blocks(const float *line, size_t side, size_t count,
                                       float *restrict sums) {
  for (size_t k = 0; k < side; k += 2)
    for (size_t col = 0; col < count; col++)
      sums[col] += side == 2 ? line[2 * col] + line[2 * col + 1]
                             : line[side * col + k] + line[side * col + k + 1];
}

biot_status biot_piv_bin(const biot_array *plane, size_t side, biot_array *out, biot_error *error) {
  size_t rows = plane->shape[0] / side, cols = plane->shape[1] / side;
  BIOT_TRY(biot_array_new(BIOT_F32, BIOT_SHAPE(rows, cols), out, error));
#pragma omp parallel for num_threads(biot_threads())
  for (size_t row = 0; row < rows; row++)
    for (size_t k = 0; k < side; k++)
      add_blocks((float *)plane->data + (row * side + k) * plane->shape[1], side, cols,
                 (float *)out->data + row * cols);
  return BIOT_OK;
}

static size_t cell_of(double place, size_t count) {
  return place >= 1 && count > 2 ? (size_t)BIOT_MIN(place, (double)count - 2) : 0;
}

double biot_piv_between(const double *values, size_t rows, size_t cols, size_t stride, double col,
                        double row) {
  size_t i = cell_of(row, rows), j = cell_of(col, cols), right = cols > 1 ? stride : 0,
         below = rows > 1 ? cols * stride : 0;
  const double *at = values + (i * cols + j) * stride;
  double upper = at[0] + (col - (double)j) * (at[right] - at[0]),
         lower = at[below] + (col - (double)j) * (at[below + right] - at[below]);
  return upper + (row - (double)i) * (lower - upper);
}
