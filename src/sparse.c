#include "sparse/sparse.h"
#include "bind.h"

BIND_KIND(, bind_sparse, "sparse matrix", biot_sparse_free);
BIND_KIND(static, bind_factor, "factored matrix", biot_factor_free);

static int combine(lua_State *L) {
  const biot_sparse *a = bind_handle(L, 2, &bind_sparse), *b = bind_handle(L, 4, &bind_sparse);
  CALL(biot_sparse_combine, luaL_checknumber(L, 1), a, luaL_checknumber(L, 3), b,
       bind_new_handle(L, &bind_sparse));
  return 1;
}

static int multiply(lua_State *L) {
  const biot_array *x = bind_array(L, 2);
  CALL(biot_sparse_multiply, bind_handle(L, 1, &bind_sparse), x, bind_new_array(L));
  return 1;
}

static int entries(lua_State *L) {
  biot_array *rows = bind_new_array(L), *columns = bind_new_array(L), *values = bind_new_array(L);
  CALL(biot_sparse_entries, bind_handle(L, 1, &bind_sparse), rows, columns, values);
  bind_to_lua_indices(rows);
  bind_to_lua_indices(columns);
  return 3;
}

static int factor(lua_State *L) {
  const biot_array *fixed = bind_array(L, 2);
  CALL(biot_factor_new, bind_handle(L, 1, &bind_sparse), fixed, bind_new_handle(L, &bind_factor));
  return 1;
}

static int solve(lua_State *L) {
  const biot_array *load = bind_array(L, 2);
  CALL(biot_factor_solve, bind_handle(L, 1, &bind_factor), load, bind_new_array(L));
  return 1;
}

const luaL_Reg bind_sparse_functions[] = {
    {"sparse_combine", combine}, {"sparse_multiply", multiply}, {"sparse_entries", entries},
    {"sparse_factor", factor},   {"factor_solve", solve},       {0}};
