/* Fits: straight lines through stacks, and nonlinear least squares. */
#ifndef BIOT_REGRESS_H
#define BIOT_REGRESS_H

#include "array/array.h"

enum {
  BIOT_LINE_SLOPE,
  BIOT_LINE_INTERCEPT,
  BIOT_LINE_R2,
  BIOT_LINE_SLOPE_ERROR,
  BIOT_LINE_INTERCEPT_ERROR,
  BIOT_LINE_COVARIANCE,
  BIOT_LINE_SCATTER,
  BIOT_LINE_COUNT,
  BIOT_LINE_PARTS
};

/* A line for each column of `y`, which is samples x points. `x` and `weights` are that, or samples
 * x 1. Samples with NaN or without weight are skipped. `out` is BIOT_LINE_PARTS x points. */
biot_status biot_regress_lines(const biot_array *x, const biot_array *y, const biot_array *weights,
                               biot_array *out, biot_error *error);

/* Not in biot.h from here. */

typedef struct {
  size_t parameters, residuals;
  const double *scales; /* per parameter: a size that is not negligible */
  void *context;
  biot_status (*evaluate)(void *context, const double *parameters, double *residuals,
                          biot_error *error);
} biot_model;

/* Levenberg-Marquardt. `parameters` holds the start and gets the solution; `jacobian` is residuals
 * x parameters. */
biot_status biot_regress_minimise(const biot_model *model, double *parameters, double *jacobian,
                                  biot_error *error);

/* Student's t that is exceeded, to either side, with the chance 1 - confidence. */
double biot_student(double confidence, double freedom);

/* The value that chi-square stays below with this chance. */
double biot_chi_square(double chance, double freedom);

#endif
