/* `require "biot"` from an interpreter other than biot's own. */
#include "bind.h"

#include <dlfcn.h>

int luaopen_biot_core(lua_State *L);
int luaopen_biot(lua_State *L);

int luaopen_biot_core(lua_State *L) {
  Dl_info module;
  if (!dladdr(bind_build, &module))
    FAIL("the module cannot find its own file");
  bind_open_core(L, module.dli_fname);
  lua_getfield(L, LUA_REGISTRYINDEX, "_LOADED");
  lua_getfield(L, -1, "biot.core");
  return 1;
}

int luaopen_biot(lua_State *L) {
  luaopen_biot_core(L);
  lua_getfield(L, -1, "root");
  if (luaL_loadfile(L, lua_pushfstring(L, "%s/lua/biot/init.lua", lua_tostring(L, -1))) != 0)
    return lua_error(L);
  lua_call(L, 0, 1);
  return 1;
}
