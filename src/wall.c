#include "wall/wall.h"
#include "bind.h"

/* layers x 3, { held, bends, radius, wavenumber, to_temperature }, order, times */
static int response(lua_State *L) {
  const biot_array *layers = bind_doubles(L, 1), *times = bind_array(L, 4);
  biot_wall wall = {layers->data,
                    biot_array_size(layers) / 3,
                    bind_flag_field(L, 2, "held"),
                    bind_number_field(L, 2, "bends", 0),
                    bind_number_field(L, 2, "radius", 0),
                    bind_number_field(L, 2, "wavenumber", 0)};
  CALL(biot_wall_response, &wall, bind_flag_field(L, 2, "to_temperature"), (int)bind_size(L, 3),
       times, bind_new_array(L));
  return 1;
}

static int lags_start(lua_State *L) {
  const biot_array *first = bind_array(L, 1);
  size_t rates = bind_size(L, 2);
  CALL(biot_lags_start, first, rates, bind_new_array(L));
  return 1;
}

static int lags_run(lua_State *L) {
  biot_lags lags = {bind_doubles(L, 1), bind_doubles(L, 2), bind_doubles(L, 3), bind_array(L, 4)};
  const biot_array *steps = bind_doubles(L, 5), *values = bind_array(L, 6);
  CALL(biot_lags_run, &lags, steps, values, bind_new_array(L));
  return 1;
}

/* cells, properties, { coldest, hottest, held, to_temperature }, times, values, start */
static int march(lua_State *L) {
  biot_wall_grid grid = {bind_doubles(L, 1),
                         bind_doubles(L, 2),
                         bind_number_field(L, 3, "coldest", 0),
                         bind_number_field(L, 3, "hottest", 0),
                         bind_flag_field(L, 3, "held"),
                         bind_flag_field(L, 3, "to_temperature")};
  const biot_array *times = bind_doubles(L, 4), *values = bind_doubles(L, 5),
                   *start = bind_doubles(L, 6);
  CALL(biot_wall_march, &grid, times, values, start, bind_new_array(L));
  return 1;
}

const luaL_Reg bind_wall_functions[] = {{"wall_response", response},
                                        {"lags_start", lags_start},
                                        {"lags_run", lags_run},
                                        {"wall_march", march},
                                        {0}};
