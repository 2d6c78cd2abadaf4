#include "mesher/mesher.h"
#include "bind.h"

static int mesh_outline(lua_State *L) {
  const biot_array *outline = bind_array(L, 1), *lengths = bind_array(L, 2);
  double size = luaL_checknumber(L, 3);
  biot_array *points = bind_new_array(L), *cells = bind_new_array(L);
  CALL(biot_mesh_outline, outline, lengths, size, points, cells);
  bind_to_lua_indices(cells);
  return 2;
}

const luaL_Reg bind_mesher_functions[] = {{"mesh_outline", mesh_outline}, {0}};
