#include "linear/linear.h"
#include "bind.h"

static int svd(lua_State *L) {
  const biot_array *matrix = bind_array(L, 1);
  biot_array *left = bind_new_array(L), *values = bind_new_array(L), *right = bind_new_array(L);
  CALL(biot_linear_svd, matrix, left, values, right);
  return 3;
}

static int solve(lua_State *L) {
  const biot_array *matrix = bind_array(L, 1), *y = bind_array(L, 2);
  biot_array *x = bind_new_array(L), *inverse = bind_new_array(L);
  CALL(biot_linear_solve, matrix, y, x, inverse);
  return 2;
}

const luaL_Reg bind_linear_functions[] = {{"svd", svd}, {"least_squares", solve}, {0}};
