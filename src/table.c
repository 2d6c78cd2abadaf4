#include "table/table.h"
#include "bind.h"

static char character(lua_State *L, int index) {
  return *luaL_checkstring(L, index);
}

/* text, separator, decimal, columns. Rows and lines count from 1; offsets from 0. */
static int parse(lua_State *L) {
  size_t size = 0, columns = bind_size(L, 4);
  const char *text = bind_bytes(L, 1, &size);
  biot_dialect dialect = {character(L, 2), character(L, 3)};
  biot_array *kept[6];
  for (size_t i = 0; i < BIOT_COUNT(kept); i++)
    kept[i] = bind_new_array(L);
  biot_parsed_table table = {0};
  biot_error error;
  biot_status status = biot_table_parse(text, size, dialect, columns, &table, &error);
  biot_array parts[] = {table.values, table.offsets,    table.lines,
                        table.widths, table.first_text, table.overloads};
  for (size_t i = 0; i < BIOT_COUNT(kept); i++)
    *kept[i] = parts[i];
  if (status != BIOT_OK)
    bind_fail(L, error.message);
  bind_to_lua_indices(kept[2]);
  bind_to_lua_indices(kept[4]);
  return BIOT_COUNT(kept);
}

static void push_cell(lua_State *L, biot_cell cell) {
  lua_pushlstring(L, cell.text, cell.length);
  if (!cell.quoted)
    return;
  luaL_gsub(L, lua_tostring(L, -1), "\"\"", "\"");
  lua_remove(L, -2);
}

/* text, offset, separator: the row's cells. */
static int cells(lua_State *L) {
  size_t size = 0;
  const char *text = bind_bytes(L, 1, &size), *at = text + BIOT_MIN(bind_size(L, 2), size);
  char separator = character(L, 3);
  lua_newtable(L);
  for (int column = 1; at; column++) {
    biot_cell cell;
    at = biot_table_next_cell(at, text + size, separator, &cell);
    push_cell(L, cell);
    lua_rawseti(L, -2, column);
  }
  return 1;
}

static int cell_value(lua_State *L) {
  static const char *const kinds[] = {"number", "empty", "overload", "text"};
  biot_cell cell = {0};
  double value = 0;
  cell.text = luaL_checklstring(L, 1, &cell.length);
  lua_pushstring(L, kinds[biot_table_cell_value(cell, character(L, 2), &value)]);
  lua_pushnumber(L, value);
  return 2;
}

static int append(lua_State *L) {
  CALL(biot_table_append, luaL_checkstring(L, 1), bind_array(L, 2), character(L, 3));
  return 0;
}

const luaL_Reg bind_table_functions[] = {{"table_parse", parse},
                                         {"table_cells", cells},
                                         {"cell_value", cell_value},
                                         {"table_append", append},
                                         {0}};
