#include "regress/regress.h"
#include "bind.h"

#include <math.h>

#include <string.h>

enum { FUNCTION = 1, START, SCALES, RESIDUALS };

static int lines(lua_State *L) {
  const biot_array *x = bind_array(L, 1), *y = bind_array(L, 2), *weights = bind_array(L, 3);
  CALL(biot_regress_lines, x, y, weights, bind_new_array(L));
  return 1;
}

typedef struct {
  lua_State *L;
  const biot_model *model;
  const double *parameters;
  double *residuals;
  bool raised;
} call;

static int call_model(lua_State *L) {
  const call *own = lua_touserdata(L, 1);
  biot_array *parameters = bind_new_array(L);
  CALL(biot_array_new, BIOT_F64, BIOT_SHAPE(own->model->parameters), parameters);
  memcpy(parameters->data, own->parameters, own->model->parameters * sizeof(double));
  lua_call(L, 1, 1);
  const biot_array *found = bind_doubles(L, 2);
  if (biot_array_size(found) != own->model->residuals)
    FAIL("the model gives another number of values than at its start");
  memcpy(own->residuals, found->data, own->model->residuals * sizeof(double));
  return 0;
}

/* Protected, since an error must not jump out of GSL. It stays on the stack, to be raised
 * afterwards. */
/* NOLINTNEXTLINE(readability-non-const-parameter): call_model fills the residuals. */
static biot_status evaluate(void *context, const double *parameters, double *residuals,
                            biot_error *error) {
  call *own = context;
  own->parameters = parameters;
  own->residuals = residuals;
  lua_pushcfunction(own->L, call_model);
  lua_pushlightuserdata(own->L, own);
  lua_pushvalue(own->L, FUNCTION);
  own->raised = lua_pcall(own->L, 2, 0, 0) != 0;
  return own->raised ? BIOT_FAIL(error, "the model failed") : BIOT_OK;
}

/* A function from parameters to residuals, the start, its scales, the number of residuals. */
static int minimise(lua_State *L) {
  const biot_array *start = bind_array(L, START), *scales = bind_doubles(L, SCALES);
  luaL_argcheck(L, biot_array_size(scales) == biot_array_size(start), SCALES,
                "one per parameter expected");
  call own = {.L = L};
  biot_model model = {biot_array_size(start), bind_size(L, RESIDUALS), scales->data, &own,
                      evaluate};
  own.model = &model;
  biot_array *found = bind_new_array(L), *jacobian = bind_new_array(L);
  CALL(biot_array_copy, start, BIOT_F64, found);
  CALL(biot_array_new, BIOT_F64, BIOT_SHAPE(model.residuals, model.parameters), jacobian);
  biot_error error;
  if (biot_regress_minimise(&model, found->data, jacobian->data, &error) == BIOT_OK)
    return 2;
  if (own.raised)
    lua_error(L);
  bind_fail(L, error.message);
}

static int of_freedom(lua_State *L, double (*quantile)(double, double)) {
  double chance = luaL_checknumber(L, 1);
  const biot_array *freedom = bind_array(L, 2);
  biot_array *out = bind_new_array(L);
  CALL(biot_array_copy, freedom, BIOT_F64, out);
  double *values = out->data, last = NAN, found = NAN;
  for (size_t i = 0; i < biot_array_size(out); i++) {
    found = values[i] == last ? found : quantile(chance, values[i]);
    last = values[i];
    values[i] = found;
  }
  return 1;
}

static int student(lua_State *L) {
  return of_freedom(L, biot_student);
}

static int chi_square(lua_State *L) {
  return of_freedom(L, biot_chi_square);
}

const luaL_Reg bind_regress_functions[] = {{"regress_lines", lines},
                                           {"minimise", minimise},
                                           {"student", student},
                                           {"chi_square", chi_square},
                                           {0}};
