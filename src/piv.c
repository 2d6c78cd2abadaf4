#include "piv/piv.h"
#include "bind.h"

#include <math.h>

/* Leaves the array on the stack. */
static const biot_array *array_field(lua_State *L, int table, const char *key,
                                     const biot_array *(*convert)(lua_State *, int)) {
  lua_getfield(L, table, key);
  return lua_isnil(L, -1) ? NULL : convert(L, lua_gettop(L));
}

static const biot_array *as_it_is(lua_State *L, int index) {
  return bind_array(L, index);
}

/* A picture, then a table with its background, mask and map. */
static biot_piv_view check_view(lua_State *L, int index) {
  luaL_checkstack(L, 16, NULL);
  return (biot_piv_view){bind_array(L, index), array_field(L, index + 1, "background", as_it_is),
                         array_field(L, index + 1, "mask", as_it_is),
                         array_field(L, index + 1, "map", bind_from_lua_indices)};
}

static size_t size_field(lua_State *L, int table, const char *key) {
  return (size_t)fmin(fmax(bind_number_field(L, table, key, 0), 0), 1e9);
}

static biot_piv_settings check_settings(lua_State *L, int table) {
  return (biot_piv_settings){size_field(L, table, "rows"),
                             size_field(L, table, "cols"),
                             size_field(L, table, "window"),
                             size_field(L, table, "step"),
                             (int)size_field(L, table, "halvings"),
                             (int)size_field(L, table, "passes"),
                             {bind_number_field(L, table, "min_correlation", 0),
                              bind_number_field(L, table, "min_peak_ratio", 0),
                              bind_number_field(L, table, "max_shift", INFINITY),
                              bind_number_field(L, table, "max_residual", INFINITY),
                              bind_number_field(L, table, "most_scatter", INFINITY),
                              size_field(L, table, "company")}};
}

/* picture, view, picture, view, settings, sums? Gives du, dv, correlation, peak ratio and flags. */
static int correlate(lua_State *L) {
  const biot_array *sums = lua_isnoneornil(L, 6) ? NULL : bind_array(L, 6);
  biot_piv_settings settings = check_settings(L, 5);
  biot_piv_view views[] = {check_view(L, 1), check_view(L, 3)};
  biot_array *parts[5];
  for (size_t i = 0; i < BIOT_COUNT(parts); i++)
    parts[i] = bind_new_array(L);
  biot_piv_field field = {0};
  biot_error error;
  biot_status status = sums ? biot_piv_ensemble(views, &settings, sums, &field, &error)
                            : biot_piv_correlate(views, &settings, &field, &error);
  *parts[0] = field.du, *parts[1] = field.dv, *parts[2] = field.correlation;
  *parts[3] = field.peak_ratio, *parts[4] = field.flag;
  if (status != BIOT_OK)
    bind_fail(L, error.message);
  return BIOT_COUNT(parts);
}

static int fill(lua_State *L) {
  CALL(biot_piv_fill, bind_array(L, 1), (int)luaL_checkinteger(L, 2));
  return 0;
}

/* x, y, z, velocity, seeds, step, steps */
static int streamlines(lua_State *L) {
  biot_array axes[] = {*bind_array(L, 1), *bind_array(L, 2), *bind_array(L, 3)};
  const biot_array *velocity = bind_array(L, 4), *seeds = bind_array(L, 5);
  double step = luaL_checknumber(L, 6);
  size_t steps = bind_size(L, 7);
  CALL(biot_piv_streamlines, axes, velocity, seeds, step, steps, bind_new_array(L));
  return 1;
}

const luaL_Reg bind_piv_functions[] = {
    {"piv_correlate", correlate}, {"piv_fill", fill}, {"piv_streamlines", streamlines}, {0}};
