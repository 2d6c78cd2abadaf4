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

const luaL_Reg bind_fem_functions[] = {{"fem_assemble", assemble}, {0}};
