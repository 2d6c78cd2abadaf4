#include "regress/regress.h"

#include <gsl/gsl_multifit_nlinear.h>
#include <math.h>
#include <string.h>

#define MOST_STEPS 2000
/* The cube root of the rounding error suits central differences. */
#define STEP 6e-6
/* Stands for a residual that is not finite, so that the solver steps back. */
#define FAR 1e100

typedef struct {
  const biot_model *model;
  double *at, *above, *below;
  biot_status status;
  biot_error *error;
} problem;

static bool evaluate(problem *own, double *residuals) {
  if (own->status == BIOT_OK)
    own->status = own->model->evaluate(own->model->context, own->at, residuals, own->error);
  return own->status == BIOT_OK;
}

static void place(problem *own, const gsl_vector *x) {
  for (size_t j = 0; j < x->size; j++)
    own->at[j] = gsl_vector_get(x, j);
}

static int residuals_at(const gsl_vector *x, void *context, gsl_vector *f) {
  problem *own = context;
  place(own, x);
  if (!evaluate(own, own->above))
    return GSL_EBADFUNC;
  for (size_t i = 0; i < f->size; i++)
    gsl_vector_set(f, i, fabs(own->above[i]) < FAR ? own->above[i] : FAR);
  return GSL_SUCCESS;
}

/* GSL's own differences step in proportion to a parameter, which fails for one that is nearly 0. */
static int jacobian_at(const gsl_vector *x, void *context, gsl_matrix *jacobian) {
  problem *own = context;
  place(own, x);
  for (size_t j = 0; j < x->size; j++) {
    double centre = own->at[j], step = STEP * fmax(fabs(centre), own->model->scales[j]),
           high = centre + step, low = centre - step;
    own->at[j] = high;
    evaluate(own, own->above);
    own->at[j] = low;
    if (!evaluate(own, own->below))
      return GSL_EBADFUNC;
    own->at[j] = centre;
    for (size_t i = 0; i < jacobian->size1; i++) {
      double slope = (own->above[i] - own->below[i]) / (high - low);
      if (!isfinite(slope)) {
        own->status = BIOT_FAIL(
            own->error, "the model is not finite with parameter %zu near %g; try another start",
            j + 1, centre);
        return GSL_EBADFUNC;
      }
      gsl_matrix_set(jacobian, i, j, slope);
    }
  }
  return GSL_SUCCESS;
}

static bool has_settled(const gsl_multifit_nlinear_workspace *solver, const double *scales) {
  for (size_t j = 0; j < solver->x->size; j++)
    if (fabs(gsl_vector_get(solver->dx, j)) >
        1e-11 * fmax(fabs(gsl_vector_get(solver->x, j)), scales[j]))
      return false;
  return true;
}

static void free_solver(gsl_multifit_nlinear_workspace *const *solver) {
  if (*solver)
    gsl_multifit_nlinear_free(*solver);
}

biot_status biot_regress_minimise(const biot_model *model, double *parameters, double *jacobian,
                                  biot_error *error) {
  size_t count = model->residuals, width = model->parameters;
  if (width == 0 || count < width)
    return BIOT_FAIL(error, "%zu values cannot determine %zu parameters", count, width);
  BIOT_POOL(pool);
  problem own = {model,
                 biot_pool_take(&pool, width, sizeof(double)),
                 biot_pool_take(&pool, count, sizeof(double)),
                 biot_pool_take(&pool, count, sizeof(double)),
                 BIOT_OK,
                 error};
  BIOT_TRY(biot_pool_check(&pool, error));
  gsl_multifit_nlinear_parameters settings = gsl_multifit_nlinear_default_parameters();
  BIOT_SCOPED(free_solver)
  gsl_multifit_nlinear_workspace *solver =
      gsl_multifit_nlinear_alloc(gsl_multifit_nlinear_trust, &settings, count, width);
  if (!solver)
    return BIOT_FAIL(error, "out of memory");
  gsl_multifit_nlinear_fdf functions = {
      .f = residuals_at, .df = jacobian_at, .n = count, .p = width, .params = &own};
  gsl_vector_view start = gsl_vector_view_array(parameters, width);
  int code = gsl_multifit_nlinear_init(&start.vector, &functions, solver), steps = 0;
  while (code == GSL_SUCCESS && steps++ < MOST_STEPS) {
    code = gsl_multifit_nlinear_iterate(solver);
    code = code == GSL_SUCCESS && has_settled(solver, model->scales) ? GSL_ENOPROG : code;
  }
  BIOT_TRY(own.status);
  if (code != GSL_ENOPROG)
    return BIOT_FAIL(error, "the fit did not settle; try another start, or fewer parameters");
  gsl_matrix_view out = gsl_matrix_view_array(jacobian, count, width);
  gsl_vector_memcpy(&start.vector, solver->x);
  jacobian_at(solver->x, &own, &out.matrix);
  return own.status;
}
