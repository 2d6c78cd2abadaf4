/* Evaluates data files in an interpreter of their own, under limits, and copies the value out. */
#include "bind.h"

#include <stdlib.h>
#include <time.h>

#define MOST_BYTES ((size_t)64 << 20)
#define MOST_INSTRUCTIONS 20000000
/* A backstop for single instructions that take long, such as joining huge strings. */
#define MOST_SECONDS 5
#define INSTRUCTIONS_PER_CHECK 50
#define MOST_DEPTH 32
#define MOST_VALUES 2000000

typedef struct {
  lua_State *state;
  size_t bytes, instructions, values;
  time_t deadline;
} sandbox;

static void free_sandbox(sandbox *box) {
  if (box->state)
    lua_close(box->state);
  free(box);
}

BIND_KIND(static, bind_sandbox, "sandbox", free_sandbox);

static void *allocate(void *context, void *block, size_t old_size, size_t size) {
  sandbox *box = context;
  old_size = block ? old_size : 0;
  if (size > old_size && size - old_size > MOST_BYTES - box->bytes)
    return NULL;
  void *moved = size ? realloc(block, size) : (free(block), NULL);
  if (moved || size == 0)
    box->bytes += size - old_size;
  return moved;
}

static void check_limits(lua_State *state, lua_Debug *where) {
  (void)where;
  void *context = NULL;
  lua_getallocf(state, &context);
  sandbox *box = context;
  box->instructions += INSTRUCTIONS_PER_CHECK;
  if (box->instructions > MOST_INSTRUCTIONS || time(NULL) > box->deadline || biot_interrupted())
    luaL_error(state, "it computes for too long; is there an endless loop?");
}

static void copy_value(lua_State *L, sandbox *box, int depth) {
  lua_State *from = box->state;
  size_t length = 0;
  if (depth > MOST_DEPTH)
    FAIL("its tables are nested more than %d deep, or contain themselves", MOST_DEPTH);
  if (++box->values > MOST_VALUES)
    FAIL("it holds more than %d values; put bulk data in a file", MOST_VALUES);
  if (!lua_checkstack(L, 4) || !lua_checkstack(from, 4))
    FAIL("not enough memory");
  switch (lua_type(from, -1)) {
  case LUA_TNIL: lua_pushnil(L); break;
  case LUA_TBOOLEAN: lua_pushboolean(L, lua_toboolean(from, -1)); break;
  case LUA_TNUMBER: {
    double value = lua_tonumber(from, -1);
    if (value > -1e15 && value < 1e15 && value == (double)(lua_Integer)value)
      lua_pushinteger(L, (lua_Integer)value);
    else
      lua_pushnumber(L, value);
    break;
  }
  case LUA_TSTRING: {
    const char *text = lua_tolstring(from, -1, &length);
    box->values += length / 32;
    lua_pushlstring(L, text, length);
    break;
  }
  case LUA_TTABLE:
    lua_newtable(L);
    for (lua_pushnil(from); lua_next(from, -2); lua_rawset(L, -3)) {
      copy_value(L, box, depth + 1);
      lua_pop(from, 1);
      copy_value(L, box, depth + 1);
      lua_insert(L, -2);
    }
    break;
  default:
    FAIL("it holds a %s, but only numbers, text, booleans and tables are data",
         luaL_typename(from, -1));
  }
}

static int run_guard(lua_State *state) {
  lua_State *L = lua_touserdata(state, 1);
  size_t sizes[3];
  const char *texts[3];
  for (int i = 0; i < 3; i++)
    texts[i] = lua_tolstring(L, i + 1, &sizes[i]);
  static const lua_CFunction libraries[] = {luaopen_base, luaopen_math, luaopen_string,
                                            luaopen_table};
  if (luaL_loadbuffer(state, texts[0], sizes[0], "=sandbox") != 0)
    lua_error(state);
  for (int i = 1; i < 3; i++)
    lua_pushlstring(state, texts[i], sizes[i]);
  for (size_t i = 0; i < BIOT_COUNT(libraries); i++) {
    lua_pushcfunction(state, libraries[i]);
    lua_call(state, 0, 1);
  }
  lua_call(state, 2 + BIOT_COUNT(libraries), 1);
  return 1;
}

/* guard, source, name. The guard is Lua that gets the other two and four libraries, and returns the
 * value. */
static int evaluate(lua_State *L) {
  for (int i = 1; i <= 3; i++)
    luaL_checktype(L, i, LUA_TSTRING);
  sandbox **slot = bind_new_handle(L, &bind_sandbox), *box = *slot = calloc(1, sizeof *box);
  if (box)
    box->state = lua_newstate(allocate, box);
  if (!box || !box->state)
    FAIL("not enough memory");
  box->deadline = time(NULL) + MOST_SECONDS;
  lua_sethook(box->state, check_limits, LUA_MASKCOUNT, INSTRUCTIONS_PER_CHECK);
  lua_pushcfunction(box->state, run_guard);
  lua_pushlightuserdata(box->state, L);
  int status = lua_pcall(box->state, 1, 1, 0);
  if (status == LUA_ERRMEM)
    FAIL("it needs more than %d MB of memory; put bulk data in a file", (int)(MOST_BYTES >> 20));
  if (status != 0)
    FAIL("%s", lua_type(box->state, -1) == LUA_TSTRING ? lua_tostring(box->state, -1)
                                                       : "it raised an error");
  copy_value(L, box, 0);
  return 1;
}

const luaL_Reg bind_sandbox_functions[] = {{"evaluate", evaluate}, {0}};
