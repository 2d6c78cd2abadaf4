#include "file/file.h"
#include "bind.h"

/* path, offset?, limit? */
static int read_array(lua_State *L) {
  const char *path = luaL_checkstring(L, 1);
  size_t offset = lua_isnoneornil(L, 2) ? 0 : bind_size(L, 2),
         limit = lua_isnoneornil(L, 3) ? SIZE_MAX : bind_size(L, 3);
  CALL(biot_file_read, path, offset, limit, bind_new_array(L));
  return 1;
}

static int read_string(lua_State *L) {
  read_array(L);
  return bind_push_bytes(L, lua_touserdata(L, -1));
}

/* path, a string or an array's bytes, append? */
static int write_bytes(lua_State *L) {
  const char *path = luaL_checkstring(L, 1);
  bool append = lua_toboolean(L, 3);
  const biot_array *data = lua_isstring(L, 2) ? bind_byte_array(L, 2) : bind_array(L, 2);
  biot_array *whole = bind_new_array(L);
  CALL(biot_array_as, data, data->type, whole);
  CALL(biot_file_write, path, whole->data, biot_array_size(whole) * biot_type_size(whole->type),
       append);
  return 0;
}

static int to_string(lua_State *L) {
  size_t size = 0;
  const char *bytes = bind_bytes(L, 1, &size);
  lua_pushlstring(L, bytes, size);
  return 1;
}

/* bytes, offset, a format such as "<u2", count, stride? */
static int decode_samples(lua_State *L) {
  size_t size = 0, length = 0;
  const char *bytes = bind_bytes(L, 1, &size), *name = luaL_checklstring(L, 3, &length);
  luaL_argcheck(L, length == 3, 3, "a format such as <u2 expected");
  biot_sample_format format = {name[1], (size_t)(name[2] - '0'), name[0] == '>'};
  size_t offset = BIOT_MIN(bind_size(L, 2), size), count = bind_size(L, 4),
         stride = lua_isnoneornil(L, 5) ? format.width : bind_size(L, 5);
  CALL(biot_decode_samples, bytes + offset, size - offset, format, count, stride,
       bind_new_array(L));
  return 1;
}

static int sha256(lua_State *L) {
  biot_digest digest;
  CALL(biot_file_sha256, luaL_checkstring(L, 1), &digest);
  lua_pushstring(L, digest.hex);
  return 1;
}

static int make_folder(lua_State *L) {
  CALL(biot_make_folder, luaL_checkstring(L, 1));
  return 0;
}

static int remove_tree(lua_State *L) {
  CALL(biot_remove_tree, luaL_checkstring(L, 1));
  return 0;
}

static int replace_folder(lua_State *L) {
  CALL(biot_replace_folder, luaL_checkstring(L, 1), luaL_checkstring(L, 2));
  return 0;
}

const luaL_Reg bind_file_functions[] = {{"read_array", read_array},
                                        {"read", read_string},
                                        {"write", write_bytes},
                                        {"to_string", to_string},
                                        {"decode_samples", decode_samples},
                                        {"sha256", sha256},
                                        {"make_folder", make_folder},
                                        {"remove_tree", remove_tree},
                                        {"replace_folder", replace_folder},
                                        {0}};
