#include "fem/fem.h"
#include "bind.h"

static int assemble(lua_State *L) {
  static const char *const forms[] = {"stiffness", "mass", NULL};
  biot_fem_form form = (biot_fem_form)luaL_checkoption(L, 1, NULL, forms);
  const biot_array *points = bind_array(L, 2), *cells = bind_from_lua_indices(L, 3),
                   *coefficient = bind_array(L, 4);
  CALL(biot_fem_assemble, form, points, cells, coefficient, bind_new_handle(L, &bind_sparse));
  return 1;
}

static int outer_facets(lua_State *L) {
  const biot_array *points = bind_array(L, 1), *cells = bind_from_lua_indices(L, 2);
  biot_array *facets = bind_new_array(L);
  CALL(biot_fem_outer_facets, points, cells, facets);
  bind_to_lua_indices(facets);
  return 1;
}

static int locate(lua_State *L) {
  const biot_array *points = bind_array(L, 1), *cells = bind_from_lua_indices(L, 2),
                   *places = bind_array(L, 3);
  biot_array *nodes = bind_new_array(L), *weights = bind_new_array(L);
  CALL(biot_fem_locate, points, cells, places, nodes, weights);
  bind_to_lua_indices(nodes);
  return 2;
}

const luaL_Reg bind_fem_functions[] = {
    {"fem_assemble", assemble}, {"fem_outer_facets", outer_facets}, {"fem_locate", locate}, {0}};
