#include "bind.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The library and the recipes lie in the nearest folder above the program that has lua/biot. */
static void push_root(lua_State *L, const char *program) {
  for (size_t length = strlen(program); length > 0; length--) {
    if (program[length - 1] != '/')
      continue;
    lua_pushlstring(L, program, length - 1);
    bool found = access(lua_pushfstring(L, "%s/lua/biot/init.lua", lua_tostring(L, -1)), R_OK) == 0;
    lua_pop(L, found ? 1 : 2);
    if (found)
      return;
  }
  FAIL("no folder above %s holds lua/biot; link to the program rather than copying it", program);
}

void bind_open_core(lua_State *L, const char *code) {
  char program[PATH_MAX];
  if (!realpath(code, program))
    FAIL("the program cannot find its own file");
  lua_getglobal(L, "package");
  lua_getfield(L, -1, "loaded");
  lua_newtable(L);
#define REGISTER(name) luaL_setfuncs(L, bind_##name##_functions, 0);
  BINDINGS(REGISTER)
  bind_create_array_type(L);
  lua_setfield(L, -2, "array_type");
  bind_set_text(L, "version", BIOT_VERSION);
  bind_set_text(L, "build", bind_build);
  bind_set_text(L, "program", program);
  push_root(L, program);
  const char *root = lua_tostring(L, -1);
  lua_setfield(L, -2, "root");
  lua_setfield(L, -2, "biot.core");
  lua_getfield(L, -2, "path");
  lua_pushfstring(L, "%s/lua/?.lua;%s/lua/?/init.lua;%s", root, root, lua_tostring(L, -1));
  lua_setfield(L, -4, "path");
  lua_pop(L, 3);
}
