#include "fourier/fourier.h"
#include "bind.h"

static int convolve(lua_State *L) {
  const biot_array *values = bind_array(L, 1), *kernel = bind_array(L, 2);
  CALL(biot_fourier_convolve, values, kernel, bind_new_array(L));
  return 1;
}

static int cosines(lua_State *L) {
  const biot_array *stack = bind_array(L, 1);
  bool back = lua_toboolean(L, 2);
  CALL(biot_fourier_cosines, stack, back, bind_new_array(L));
  return 1;
}

static int plane(lua_State *L) {
  const biot_array *pairs = bind_array(L, 1);
  bool back = lua_toboolean(L, 2);
  CALL(biot_fourier_plane, pairs, back, bind_new_array(L));
  return 1;
}

const luaL_Reg bind_fourier_functions[] = {
    {"fourier", plane}, {"convolve", convolve}, {"cosines", cosines}, {0}};
