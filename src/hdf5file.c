#include "hdf5file/hdf5file.h"
#include "bind.h"

BIND_KIND(static, bind_hdf5, "HDF5 file", biot_hdf5_close);

static biot_hdf5 *file(lua_State *L) {
  return bind_handle(L, 1, &bind_hdf5);
}

static int open_file(lua_State *L) {
  const char *path = luaL_checkstring(L, 1);
  bool create = lua_toboolean(L, 2);
  CALL(biot_hdf5_open, path, create, bind_new_handle(L, &bind_hdf5));
  return 1;
}

static int finish(lua_State *L) {
  CALL(biot_hdf5_finish, file(L));
  return 0;
}

static int list(lua_State *L) {
  biot_array *names = bind_new_array(L);
  CALL(biot_hdf5_list, file(L), names);
  return bind_push_bytes(L, names);
}

static int describe(lua_State *L) {
  biot_array description;
  CALL(biot_hdf5_describe, file(L), luaL_checkstring(L, 2), &description);
  bind_push_shape(L, &description);
  lua_pushstring(L, biot_type_names[description.type]);
  return 2;
}

/* file, name, axis?, index? */
static int read_dataset(lua_State *L) {
  int axis = (int)luaL_optinteger(L, 3, 0) - 1;
  size_t index = (size_t)luaL_optinteger(L, 4, 1) - 1;
  CALL(biot_hdf5_read, file(L), luaL_checkstring(L, 2), axis, index, bind_new_array(L));
  return 1;
}

/* file, name, shape, an array of the type */
static int create(lua_State *L) {
  biot_array description = {.type = bind_array(L, 4)->type};
  description.rank = bind_shape(L, 3, description.shape);
  CALL(biot_hdf5_create, file(L), luaL_checkstring(L, 2), &description);
  return 0;
}

/* file, name, values, index along the first axis? */
static int write_dataset(lua_State *L) {
  size_t index = (size_t)luaL_optinteger(L, 4, 0);
  CALL(biot_hdf5_write, file(L), luaL_checkstring(L, 2), index ? 0 : -1, index - 1,
       bind_array(L, 3));
  return 0;
}

static int attribute(lua_State *L) {
  biot_array *text = bind_new_array(L);
  CALL(biot_hdf5_attribute, file(L), luaL_checkstring(L, 2), luaL_checkstring(L, 3), text);
  return bind_push_bytes(L, text);
}

static int set_attribute(lua_State *L) {
  CALL(biot_hdf5_set_attribute, file(L), luaL_checkstring(L, 2), luaL_checkstring(L, 3),
       luaL_checkstring(L, 4));
  return 0;
}

const luaL_Reg bind_hdf5file_functions[] = {{"hdf5_open", open_file},
                                            {"hdf5_finish", finish},
                                            {"hdf5_list", list},
                                            {"hdf5_describe", describe},
                                            {"hdf5_read", read_dataset},
                                            {"hdf5_create", create},
                                            {"hdf5_write", write_dataset},
                                            {"hdf5_attribute", attribute},
                                            {"hdf5_set_attribute", set_attribute},
                                            {0}};
