/* A libFuzzer target for each parser: BIOT_FUZZ names one of tests/fuzz/targets.lua. The parsers
 * are mostly Lua, so its lines are counted as coverage too. */
#include "../../src/bind.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#define COUNTERS 65521

__attribute__((section("__libfuzzer_extra_counters"))) static uint8_t counters[COUNTERS];

static lua_State *interpreter;
static int input;

static void count_line(lua_State *L, lua_Debug *where) {
  static size_t previous;
  lua_getinfo(L, "S", where);
  size_t place =
      (size_t)where->currentline * 7919 + (size_t)where->lastlinedefined * 31 + where->srclen;
  counters[(place ^ previous) % COUNTERS]++;
  previous = place >> 1;
}

static void must(int status) {
  if (status == 0)
    return;
  fprintf(stderr, "%s\n", lua_tostring(interpreter, -1));
  abort();
}

int LLVMFuzzerInitialize(const int *count, char ***words);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerInitialize(const int *count, char ***words) {
  (void)count, (void)words;
  lua_State *L = interpreter = luaL_newstate();
  luaL_openlibs(L);
  bind_open_core(L, "/proc/self/exe");
  input = memfd_create("input", 0);
  must(luaL_loadfile(L, "tests/fuzz/targets.lua"));
  lua_pushfstring(L, "/proc/self/fd/%d", input);
  must(lua_pcall(L, 1, 1, 0));
  lua_sethook(L, count_line, LUA_MASKLINE, 0);
  return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  if (ftruncate(input, 0) != 0 || pwrite(input, data, size, 0) != (ssize_t)size)
    abort();
  lua_pushvalue(interpreter, 1);
  must(lua_pcall(interpreter, 0, 0, 0));
  return 0;
}
