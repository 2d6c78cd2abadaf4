#include "bind.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define HANDLE "biot.handle"
#define HANDLES_PER_COLLECTION 64

void bind_fail(lua_State *L, const char *message) {
  if (strcmp(message, "interrupted") == 0)
    bind_clear_interrupt();
  lua_pushstring(L, message);
  lua_pushvalue(L, -1);
  lua_setfield(L, LUA_REGISTRYINDEX, "biot.failure");
  lua_error(L);
  abort();
}

static const char *describe_value(lua_State *L, int index) {
  return lua_type(L, index) == LUA_TNUMBER ? lua_tostring(L, index) : luaL_typename(L, index);
}

size_t bind_size(lua_State *L, int index) {
  double value = lua_tonumber(L, index);
  if (lua_type(L, index) != LUA_TNUMBER || !(value >= 0 && value < 9e15) || value != floor(value))
    FAIL("a whole number from 0 up is needed, not %s", describe_value(L, index));
  return (size_t)value;
}

size_t bind_index(lua_State *L, int index, size_t count, const char *what) {
  double value = lua_tonumber(L, index);
  if (lua_type(L, index) != LUA_TNUMBER || value != floor(value))
    FAIL("%s must be a whole number, not %s", what, describe_value(L, index));
  if (value == 0 || fabs(value) > (double)count) {
    biot_error error;
    biot_describe(&error, "%s %.0f is outside 1 to %zu%s", what, value, count,
                  value == 0 ? "; counting starts at 1" : "");
    bind_fail(L, error.message);
  }
  return (size_t)(value > 0 ? value - 1 : (double)count + value);
}

int bind_shape(lua_State *L, int index, size_t shape[BIOT_MAX_RANK]) {
  if (!lua_istable(L, index))
    FAIL("a shape is a list of lengths, such as { 2, 3 }, not %s", describe_value(L, index));
  size_t rank = lua_rawlen(L, index);
  if (rank > BIOT_MAX_RANK)
    FAIL("an array has at most %d axes", BIOT_MAX_RANK);
  for (int axis = 0; axis < (int)rank; axis++) {
    lua_rawgeti(L, index, axis + 1);
    shape[axis] = bind_size(L, -1);
    lua_pop(L, 1);
  }
  return (int)rank;
}

void bind_push_shape(lua_State *L, const biot_array *array) {
  lua_createtable(L, array->rank, 0);
  for (int axis = 0; axis < array->rank; axis++) {
    lua_pushinteger(L, (lua_Integer)array->shape[axis]);
    lua_rawseti(L, -2, axis + 1);
  }
}

double bind_number_field(lua_State *L, int table, const char *key, double fallback) {
  lua_getfield(L, table, key);
  double value = luaL_optnumber(L, -1, fallback);
  lua_pop(L, 1);
  return value;
}

bool bind_flag_field(lua_State *L, int table, const char *key) {
  lua_getfield(L, table, key);
  bool flag = lua_toboolean(L, -1);
  lua_pop(L, 1);
  return flag;
}

void bind_set_text(lua_State *L, const char *key, const char *text) {
  lua_pushstring(L, text);
  lua_setfield(L, -2, key);
}

void bind_set_flag(lua_State *L, const char *key, bool flag) {
  lua_pushboolean(L, flag);
  lua_setfield(L, -2, key);
}

typedef struct {
  void *pointer;
  const bind_kind *kind;
} handle;

/* Since the last collection that handles asked for, less those closed. */
static unsigned handles_made;

int bind_close(lua_State *L) {
  handle *own = luaL_checkudata(L, 1, HANDLE);
  if (own->pointer) {
    own->kind->release(own->pointer);
    handles_made -= handles_made > 0;
  }
  own->pointer = NULL;
  return 0;
}

void *bind_new_handle(lua_State *L, const bind_kind *kind) {
  /* Handles hold files and memory that the collector cannot see. */
  if (++handles_made >= HANDLES_PER_COLLECTION) {
    lua_gc(L, LUA_GCCOLLECT, 0);
    handles_made = 0;
  }
  handle *own = lua_newuserdata(L, sizeof *own);
  *own = (handle){NULL, kind};
  if (luaL_newmetatable(L, HANDLE)) {
    lua_pushcfunction(L, bind_close);
    lua_setfield(L, -2, "__gc");
  }
  lua_setmetatable(L, -2);
  return &own->pointer;
}

void *bind_handle(lua_State *L, int index, const bind_kind *kind) {
  handle *own = luaL_testudata(L, index, HANDLE);
  if (!own || own->kind != kind)
    FAIL("a %s is needed here", kind->name);
  if (!own->pointer)
    FAIL("this %s is closed", kind->name);
  return own->pointer;
}
