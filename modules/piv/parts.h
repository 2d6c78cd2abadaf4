/* Private: pictures as splines, their deformation, and the correlation of one window. */
#ifndef BIOT_PIV_PARTS_H
#define BIOT_PIV_PARTS_H

#include "piv/piv.h"

#define LATTICE BIOT_PIV_LATTICE
#define MARGIN 2

/* Eight numbers at once, anywhere in memory. The compiler leaves loops with choices in them scalar.
 */
#define LANES 8
typedef float lanes __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef int whole_lanes __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
#define ONLY_WHERE(mask, values) ((lanes)((mask) & (whole_lanes)(values)))

/* The cubic B-spline through a picture, mirrored for MARGIN pixels around it; NaN where masked. */
biot_status biot_piv_spline(const biot_piv_view *view, biot_array *spline, biot_error *error);

/* Fills the f32 `plane`, whose width is a multiple of the lattice, with the spline's values at
 * places that are given as (column, row) on the lattice. Outside the picture it is NaN. */
void biot_piv_redraw(const biot_array *spline, const biot_array *places, const biot_array *plane);

/* The sums of blocks of side x side pixels. */
biot_status biot_piv_bin(const biot_array *plane, size_t side, biot_array *out, biot_error *error);

/* Bilinear in rows x cols values that lie `stride` apart. Beyond the edges the slope goes on. */
double biot_piv_between(const double *values, size_t rows, size_t cols, size_t stride, double col,
                        double row);

/* A pixel's weight in its window's shift, along one axis. */
double biot_piv_weight(size_t pixel, size_t window);

typedef struct {
  const biot_array *planes; /* two */
  size_t window, step;
  /* If set, `field` holds the pass before, and its sound windows look only next to no shift. */
  bool refining;
  float *sums; /* of an ensemble, or NULL */
} piv_pass;

biot_status biot_piv_measure(const piv_pass *pass, const biot_piv_field *field, biot_error *error);

/* Flags the sound vectors that break a limit. */
biot_status biot_piv_validate(const biot_piv_field *field, const biot_piv_limits *limits,
                              biot_error *error);

#endif
