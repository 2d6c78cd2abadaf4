#include "file/file.h"
#include "bind.h"

#include <string.h>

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

static biot_sample_format check_format(lua_State *L, int index) {
  size_t length = 0;
  const char *name = luaL_checklstring(L, index, &length);
  luaL_argcheck(L, length == 3 && strchr("1248", name[2]), index, "a format such as <u2 expected");
  return (biot_sample_format){name[1], (size_t)(name[2] - '0'), name[0] == '>'};
}

/* bytes, offset, format. Returns nothing beyond the end. */
static int number_at(lua_State *L) {
  size_t size = 0;
  const char *bytes = bind_bytes(L, 1, &size);
  double offset = luaL_checknumber(L, 2);
  biot_sample_format format = check_format(L, 3);
  if (!(offset >= 0 && offset + (double)format.width <= (double)size))
    return 0;
  /* Always a float, so that products of absurd sizes cannot wrap round. */
  lua_pushnumber(L, biot_decode_sample((const uint8_t *)bytes + (size_t)offset, format));
  return 1;
}

static int big_endian(lua_State *L) {
  const biot_array *values = bind_array(L, 1);
  CALL(biot_encode_big_endian, values, bind_new_array(L));
  return 1;
}

/* bytes, size, checksum? */
static int unpack_deflated(lua_State *L) {
  size_t packed_size = 0, size = bind_size(L, 2);
  bool bare = !lua_isnoneornil(L, 3);
  uint32_t crc = bare ? (uint32_t)bind_size(L, 3) : 0;
  const char *packed = bind_bytes(L, 1, &packed_size);
  biot_array *out = bind_new_array(L);
  CALL(biot_inflate, packed, packed_size, size, bare ? &crc : NULL, out);
  return bind_push_bytes(L, out);
}

static int check_zlib(lua_State *L) {
  size_t size = 0;
  const char *packed = bind_bytes(L, 1, &size);
  CALL(biot_check_zlib, packed, size);
  return 0;
}

/* bytes, offset, a format such as "<u2", count, stride? */
static int decode_samples(lua_State *L) {
  size_t size = 0;
  const char *bytes = bind_bytes(L, 1, &size);
  biot_sample_format format = check_format(L, 3);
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

static int digest_of(lua_State *L) {
  size_t size = 0;
  const char *bytes = bind_bytes(L, 1, &size);
  biot_digest digest;
  CALL(biot_sha256, bytes, size, &digest);
  lua_pushstring(L, digest.hex);
  return 1;
}

BIND_KIND(static, bind_hashing, "list of checksums", biot_hashing_free);

static int hashing_new(lua_State *L) {
  CALL(biot_hashing_new, bind_new_handle(L, &bind_hashing));
  return 1;
}

static int hashing_add(lua_State *L) {
  CALL(biot_hashing_add, bind_handle(L, 1, &bind_hashing), luaL_checkstring(L, 2));
  return 0;
}

static int hashing_finish(lua_State *L) {
  const biot_digest *digests = NULL;
  size_t count = 0;
  CALL(biot_hashing_finish, bind_handle(L, 1, &bind_hashing), &digests, &count);
  lua_newtable(L);
  for (size_t i = 0; i < count; i++) {
    lua_pushstring(L, digests[i].hex);
    lua_rawseti(L, -2, (int)i + 1);
  }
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
                                        {"number_at", number_at},
                                        {"big_endian", big_endian},
                                        {"inflate", unpack_deflated},
                                        {"check_zlib", check_zlib},
                                        {"sha256", sha256},
                                        {"digest", digest_of},
                                        {"hashing_new", hashing_new},
                                        {"hashing_add", hashing_add},
                                        {"hashing_finish", hashing_finish},
                                        {"make_folder", make_folder},
                                        {"remove_tree", remove_tree},
                                        {"replace_folder", replace_folder},
                                        {0}};
