#include "nearest/nearest.h"
#include "bind.h"

/* points, places, count */
static int find(lua_State *L) {
  const biot_array *points = bind_array(L, 1), *places = bind_array(L, 2);
  size_t count = bind_size(L, 3);
  biot_array *indices = bind_new_array(L), *distances = bind_new_array(L);
  CALL(biot_nearest_find, points, places, count, indices, distances);
  bind_to_lua_indices(indices);
  return 2;
}

static int weights(lua_State *L) {
  const biot_array *points = bind_array(L, 1), *places = bind_array(L, 2),
                   *indices = bind_from_lua_indices(L, 3);
  CALL(biot_nearest_weights, points, places, indices, bind_new_array(L));
  return 1;
}

static int weld(lua_State *L) {
  const biot_array *points = bind_array(L, 1);
  biot_array *distinct = bind_new_array(L), *numbers = bind_new_array(L);
  CALL(biot_nearest_weld, points, distinct, numbers);
  bind_to_lua_indices(numbers);
  return 2;
}

const luaL_Reg bind_nearest_functions[] = {
    {"nearest", find}, {"nearest_weights", weights}, {"weld", weld}, {0}};
