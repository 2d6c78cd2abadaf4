#include "surface/surface.h"
#include "bind.h"

#include <string.h>

BIND_KIND(static, bind_scene, "scene", biot_scene_free);

static biot_scene *scene(lua_State *L) {
  return bind_handle(L, 1, &bind_scene);
}

static int measure(lua_State *L) {
  const biot_array *points = bind_array(L, 1), *cells = bind_from_lua_indices(L, 2);
  biot_array *areas = bind_new_array(L), *normals = bind_new_array(L);
  CALL(biot_surface_measure, points, cells, areas, normals);
  return 2;
}

static int sections(lua_State *L) {
  const biot_array *points = bind_array(L, 1), *cells = bind_from_lua_indices(L, 2),
                   *coordinate = bind_array(L, 3), *values = bind_array(L, 4),
                   *stations = bind_array(L, 5);
  CALL(biot_surface_sections, points, cells, coordinate, values, stations, bind_new_array(L));
  return 1;
}

static int create(lua_State *L) {
  const biot_array *points = bind_array(L, 1), *cells = bind_from_lua_indices(L, 2);
  size_t own_cells = bind_size(L, 3);
  CALL(biot_scene_new, points, cells, own_cells, bind_new_handle(L, &bind_scene));
  return 1;
}

static int cast(lua_State *L) {
  const biot_array *origins = bind_array(L, 2), *directions = bind_array(L, 3);
  biot_array *cells = bind_new_array(L), *distances = bind_new_array(L);
  CALL(biot_scene_cast, scene(L), origins, directions, cells, distances);
  bind_to_lua_indices(cells);
  return 2;
}

static int nearest(lua_State *L) {
  const biot_array *places = bind_array(L, 2);
  biot_array *cells = bind_new_array(L), *weights = bind_new_array(L),
             *distances = bind_new_array(L);
  CALL(biot_scene_nearest, scene(L), places, cells, weights, distances);
  bind_to_lua_indices(cells);
  return 3;
}

/* scene, matrix, lens?, normals, rows, cols, least cosine, margin */
static int view(lua_State *L) {
  const biot_array *matrix = bind_doubles(L, 2), *normals = bind_array(L, 4);
  biot_viewpoint from = {.lens = bind_lens(L, 3),
                         .rows = bind_size(L, 5),
                         .cols = bind_size(L, 6),
                         .origin = 1,
                         .least_cosine = luaL_checknumber(L, 7),
                         .margin = luaL_checknumber(L, 8)};
  luaL_argcheck(L, biot_array_size(matrix) == 12, 2, "3 x 4 expected");
  memcpy(from.matrix, matrix->data, sizeof from.matrix);
  biot_array *pixels = bind_new_array(L), *cosines = bind_new_array(L), *flags = bind_new_array(L);
  CALL(biot_scene_view, scene(L), &from, normals, pixels, cosines, flags);
  return 3;
}

static int view_weights(lua_State *L) {
  const biot_array *pixels = bind_array(L, 1), *cosines = bind_array(L, 2),
                   *flags = bind_array(L, 3);
  size_t rows = bind_size(L, 4), cols = bind_size(L, 5);
  CALL(biot_view_weights, pixels, cosines, flags, rows, cols, bind_new_array(L));
  return 1;
}

const luaL_Reg bind_surface_functions[] = {
    {"surface_measure", measure},   {"surface_sections", sections},
    {"scene_new", create},          {"scene_cast", cast},
    {"scene_nearest", nearest},     {"scene_view", view},
    {"view_weights", view_weights}, {0}};
