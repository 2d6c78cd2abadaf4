#include "drawing/drawing.h"
#include "bind.h"

#include <malloc.h>

BIND_KIND(static, bind_drawing, "drawing", biot_drawing_free);

static int create(lua_State *L) {
  double width = luaL_checknumber(L, 1), height = luaL_checknumber(L, 2);
  CALL(biot_drawing_new, width, height, bind_new_handle(L, &bind_drawing));
  return 1;
}

static void read_four(lua_State *L, int table, const char *key, double out[4]) {
  lua_getfield(L, table, key);
  for (int i = 0; i < 4 && lua_istable(L, -1); i++) {
    lua_rawgeti(L, -1, i + 1);
    out[i] = luaL_optnumber(L, -1, out[i]);
    lua_pop(L, 1);
  }
  lua_pop(L, 1);
}

/* drawing, kind, data, style */
static int add(lua_State *L) {
  static const char *const kinds[] = {"line", "segments", "area", "dots",
                                      "text", "image",    "clip", NULL};
  biot_mark mark = {.kind = (biot_mark_kind)luaL_checkoption(L, 2, NULL, kinds),
                    .colour = {0, 0, 0, 1}};
  read_four(L, 4, "box", mark.box);
  read_four(L, 4, "colour", mark.colour);
  mark.size = bind_number_field(L, 4, "size", 1);
  mark.dash = bind_number_field(L, 4, "dash", 0);
  mark.anchor = bind_number_field(L, 4, "anchor", 0);
  mark.upright = bind_flag_field(L, 4, "upright");
  if (mark.kind != BIOT_MARK_CLIP)
    mark.data = mark.kind == BIOT_MARK_TEXT ? *bind_byte_array(L, 3) : *bind_array(L, 3);
  CALL(biot_drawing_add, bind_handle(L, 1, &bind_drawing), &mark);
  return 0;
}

static int text_width(lua_State *L) {
  double width = 0;
  CALL(biot_drawing_text_width, luaL_checkstring(L, 1), luaL_checknumber(L, 2), &width);
  lua_pushnumber(L, width);
  return 1;
}

static int prepare(lua_State *L) {
  CALL(biot_drawing_prepare, bind_handle(L, 1, &bind_drawing), luaL_checknumber(L, 2));
  return 0;
}

/* A list of { drawing, format, dpi, path }. */
static int write_files(lua_State *L) {
  static const char *const formats[] = {"png", "svg", "pdf", NULL};
  size_t count = lua_rawlen(L, 1);
  biot_figure_file *files = lua_newuserdata(L, count * sizeof *files);
  for (size_t i = 0; i < count; i++) {
    lua_rawgeti(L, 1, (int)i + 1);
    for (int field = 1; field <= 4; field++)
      lua_rawgeti(L, 3, field);
    files[i] = (biot_figure_file){bind_handle(L, 4, &bind_drawing),
                                  (biot_figure_format)luaL_checkoption(L, 5, NULL, formats),
                                  luaL_checknumber(L, 6), luaL_checkstring(L, 7)};
    lua_settop(L, 2);
  }
  /* The other threads cannot use what this one has freed. */
  malloc_trim(0);
  CALL(biot_drawing_write, files, count);
  return 0;
}

const luaL_Reg bind_drawing_functions[] = {
    {"drawing_new", create},      {"drawing_add", add},           {"text_width", text_width},
    {"drawing_prepare", prepare}, {"drawing_write", write_files}, {0}};
