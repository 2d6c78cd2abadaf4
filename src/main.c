#include "bind.h"

#include <signal.h>
#include <stdio.h>

static int run(lua_State *L) {
  char **words = lua_touserdata(L, 1);
  luaL_openlibs(L);
  bind_open_core(L);
  lua_getglobal(L, "require");
  lua_pushliteral(L, "biot.cli");
  lua_call(L, 1, 1);
  lua_newtable(L);
  for (int i = 0; words[i]; i++) {
    lua_pushstring(L, words[i]);
    lua_rawseti(L, -2, i);
  }
  bind_catch_interrupts(L);
  lua_call(L, 1, 1);
  return 1;
}

int main(int count, char **words) {
  (void)count;
  lua_State *L = luaL_newstate();
  if (!L)
    return 1;
  lua_pushcfunction(L, run);
  lua_pushlightuserdata(L, words);
  bool failed = lua_pcall(L, 1, 1, 0) != 0;
  if (failed)
    fprintf(stderr, "biot: %s\n", lua_tostring(L, -1));
  int status = failed ? 1 : (int)lua_tointeger(L, -1);
  signal(SIGINT, SIG_DFL);
  lua_close(L);
  if (fflush(stdout) == 0 || status != 0)
    return status;
  perror("biot: standard output");
  return 1;
}
