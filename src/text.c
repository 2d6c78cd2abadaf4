#include "text/text.h"
#include "bind.h"

#include <math.h>
#include <stdio.h>

static int decode(lua_State *L) {
  const char *encoding = luaL_optstring(L, 2, NULL);
  const biot_array *bytes = bind_byte_array(L, 1);
  CALL(biot_text_decode, bytes, encoding, bind_new_array(L));
  return 1;
}

static int valid_prefix(lua_State *L) {
  size_t size = 0;
  const char *text = bind_bytes(L, 1, &size);
  lua_pushinteger(L, (lua_Integer)biot_text_valid_prefix(text, size));
  return 1;
}

/* value, significant digits? Without digits, as many as read back the same. */
static int format_number(lua_State *L) {
  double value = luaL_checknumber(L, 1);
  int digits = (int)luaL_optinteger(L, 2, 0);
  char text[BIOT_NUMBER_TEXT];
  if (digits > 0 && digits <= 17 && isfinite(value))
    snprintf(text, sizeof text, "%.*g", digits, value);
  else
    biot_text_format_number(value, false, text);
  lua_pushstring(L, text);
  return 1;
}

/* text, offset, most, skip words? Returns the numbers, and the offset after them. */
static int numbers(lua_State *L) {
  size_t size = 0, offset = bind_size(L, 2), most = bind_size(L, 3);
  const char *text = bind_bytes(L, 1, &size);
  bool skip_words = lua_toboolean(L, 4);
  CALL(biot_text_numbers, text, size, &offset, most, skip_words, bind_new_array(L));
  lua_pushinteger(L, (lua_Integer)offset);
  return 2;
}

const luaL_Reg bind_text_functions[] = {{"text_decode", decode},
                                        {"text_numbers", numbers},
                                        {"valid_prefix", valid_prefix},
                                        {"format_number", format_number},
                                        {0}};
