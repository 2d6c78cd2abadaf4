#include "duhamel/duhamel.h"
#include "bind.h"

enum {
  GAS_TIME = 1,
  GAS_TEMPERATURE,
  GAS_POSITION,
  STAIRCASE,
  TIME,
  POSITION,
  INITIAL,
  EFFUSIVITY,
  GIVEN
};

static const double *doubles(lua_State *L, int index, size_t count) {
  const biot_array *array = bind_doubles(L, index);
  luaL_argcheck(L, biot_array_size(array) == count, index, "wrong number of values");
  return array->data;
}

static biot_gas_history read_gas(lua_State *L) {
  size_t samples = biot_array_size(bind_array(L, GAS_TIME)),
         stations = biot_array_size(bind_array(L, GAS_POSITION));
  return (biot_gas_history){samples,
                            stations,
                            doubles(L, GAS_TIME, samples),
                            doubles(L, GAS_TEMPERATURE, samples * stations),
                            doubles(L, GAS_POSITION, stations),
                            lua_toboolean(L, STAIRCASE)};
}

static biot_wall_points read_points(lua_State *L) {
  size_t count = biot_array_size(bind_array(L, TIME));
  return (biot_wall_points){count, doubles(L, TIME, count), doubles(L, POSITION, count),
                            doubles(L, INITIAL, count), doubles(L, EFFUSIVITY, count)};
}

static void *push_like_time(lua_State *L, biot_type type) {
  const biot_array *time = bind_array(L, TIME);
  biot_array *out = bind_new_array(L);
  CALL(biot_array_new, type, time->rank, time->shape, out);
  return out->data;
}

static int solve_h(lua_State *L) {
  biot_gas_history gas = read_gas(L);
  biot_wall_points points = read_points(L);
  const double *wall = doubles(L, GIVEN, points.count);
  biot_duhamel_solution out;
  double **parts[] = {&out.h, &out.by_wall, &out.by_initial, &out.by_gas, &out.by_time};
  for (size_t i = 0; i < BIOT_COUNT(parts); i++)
    *parts[i] = push_like_time(L, BIOT_F64);
  out.flag = push_like_time(L, BIOT_U8);
  CALL(biot_duhamel_solve_h, &gas, &points, wall, &out);
  return 6;
}

static int wall_temperature(lua_State *L) {
  biot_gas_history gas = read_gas(L);
  biot_wall_points points = read_points(L);
  const double *h = doubles(L, GIVEN, points.count);
  CALL(biot_duhamel_wall_temperature, &gas, &points, h, push_like_time(L, BIOT_F64));
  return 1;
}

const luaL_Reg bind_duhamel_functions[] = {
    {"duhamel_solve_h", solve_h}, {"duhamel_wall_temperature", wall_temperature}, {0}};
