#include "markup/markup.h"
#include "bind.h"

static int convert(lua_State *L, bool markdown) {
  size_t size = 0;
  const char *bytes = bind_bytes(L, 1, &size);
  biot_array *out = bind_new_array(L);
  if (markdown)
    CALL(biot_markdown, bytes, size, out);
  else
    CALL(biot_base64, bytes, size, out);
  return bind_push_bytes(L, out);
}

static int markdown(lua_State *L) {
  return convert(L, true);
}

static int base64(lua_State *L) {
  return convert(L, false);
}

static int base64_decode(lua_State *L) {
  size_t size = 0;
  const char *text = bind_bytes(L, 1, &size);
  biot_array *out = bind_new_array(L);
  CALL(biot_base64_decode, text, size, out);
  return bind_push_bytes(L, out);
}

const luaL_Reg bind_markup_functions[] = {
    {"markdown", markdown}, {"base64", base64}, {"base64_decode", base64_decode}, {0}};
