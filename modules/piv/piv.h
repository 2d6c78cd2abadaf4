/* Particle image velocimetry. Shifts are in pixels: du along a row, dv from one row to the next. */
#ifndef BIOT_PIV_H
#define BIOT_PIV_H

#include "array/array.h"

/* Pixels between the points of a view's map. */
#define BIOT_PIV_LATTICE 8

/* A camera's picture, and how it is redrawn on a plane of rows x cols pixels. */
typedef struct {
  const biot_array *picture;
  const biot_array *background, *mask; /* of the picture's shape, or NULL */
  /* The picture's (column, row) at every lattice point of the plane, rows / 8 + 2 by cols / 8 + 2
   * of them. NULL if the plane is the picture. */
  const biot_array *map;
} biot_piv_view;

typedef enum {
  BIOT_PIV_SOUND,
  BIOT_PIV_MASKED,
  BIOT_PIV_UNSEEDED,  /* the correlation is no higher than that of noise */
  BIOT_PIV_AMBIGUOUS, /* a second peak is nearly as high */
  BIOT_PIV_TOO_FAST,
  BIOT_PIV_OUTLIER,
} biot_piv_flag;

typedef struct {
  double min_correlation, min_peak_ratio, max_shift, max_residual;
  double most_scatter; /* of neighbours, beyond which it no longer excuses an outlier */
  size_t company;      /* within so many windows of a sound one, a third must be sound */
} biot_piv_limits;

typedef struct {
  size_t rows, cols, window, step;
  int halvings; /* the first pass has windows 2^halvings times as wide */
  int passes;   /* at the final size */
  biot_piv_limits limits;
} biot_piv_settings;

/* One value per window in each, all contiguous: f64, and u8 for `flag`. */
typedef struct {
  biot_array du, dv, correlation, peak_ratio, flag;
} biot_piv_field;

/* Each shift is the weighted mean over its window, halfway between the two pictures. Flagged ones
 * keep what was measured. */
biot_status biot_piv_correlate(const biot_piv_view views[2], const biot_piv_settings *settings,
                               biot_piv_field *out, biot_error *error);

/* Adds each window's correlation to `sums`: windows down x windows across x window^2 of f32. `out`
 * gets the peaks of those sums. */
biot_status biot_piv_ensemble(const biot_piv_view views[2], const biot_piv_settings *settings,
                              const biot_array *sums, biot_piv_field *out, biot_error *error);

/* Gives each NaN of rows x cols f64 the weighted mean of its neighbours, if it has at least so
 * many.
 */
biot_status biot_piv_fill(const biot_array *values, int least, biot_error *error);

/* Lines along a velocity of z x y x x x 3 on rising `axes`, of which z may have one point. `out` is
 * seeds x (2 steps + 1) x 3 with the seed in the middle, and NaN where a line has ended. */
biot_status biot_piv_streamlines(const biot_array axes[3], const biot_array *velocity,
                                 const biot_array *seeds, double step, size_t steps,
                                 biot_array *out, biot_error *error);

#endif
