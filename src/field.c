#include "field/field.h"
#include "bind.h"

static int raster(lua_State *L) {
  const biot_array *points = bind_array(L, 1), *cells = bind_from_lua_indices(L, 2),
                   *values = bind_array(L, 3), *box = bind_doubles(L, 4);
  luaL_argcheck(L, biot_array_size(box) == 4, 4, "four edges expected");
  size_t rows = bind_size(L, 5), cols = bind_size(L, 6);
  biot_array *out = bind_new_array(L), *covered = bind_new_array(L);
  CALL(biot_field_raster, points, cells, values, box->data, rows, cols, out, covered);
  return 2;
}

static int contour_mesh(lua_State *L) {
  const biot_array *points = bind_array(L, 1), *cells = bind_from_lua_indices(L, 2),
                   *values = bind_array(L, 3);
  CALL(biot_field_contour_mesh, points, cells, values, lua_tonumber(L, 4), bind_new_array(L));
  return 1;
}

static int contour_grid(lua_State *L) {
  const biot_array *x = bind_array(L, 1), *y = bind_array(L, 2), *values = bind_array(L, 3);
  CALL(biot_field_contour_grid, x, y, values, lua_tonumber(L, 4), bind_new_array(L));
  return 1;
}

static int colour(lua_State *L) {
  const biot_array *values = bind_array(L, 1), *palette = bind_array(L, 4);
  CALL(biot_field_colour, values, lua_tonumber(L, 2), lua_tonumber(L, 3), palette,
       bind_new_array(L));
  return 1;
}

const luaL_Reg bind_field_functions[] = {{"field_raster", raster},
                                         {"contour_mesh", contour_mesh},
                                         {"contour_grid", contour_grid},
                                         {"field_colour", colour},
                                         {0}};
