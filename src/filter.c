#include "filter/filter.h"
#include "bind.h"

static int convolve(lua_State *L) {
  const biot_array *image = bind_array(L, 1), *kernel = bind_array(L, 2);
  CALL(biot_filter_convolve, image, kernel, bind_new_array(L));
  return 1;
}

static int by_tap(lua_State *L) {
  const biot_array *image = bind_array(L, 1), *weights = bind_array(L, 2),
                   *kernel = bind_array(L, 3);
  CALL(biot_filter_by_tap, image, weights, kernel, bind_new_array(L));
  return 1;
}

static int median(lua_State *L) {
  const biot_array *stack = bind_array(L, 1);
  size_t reach[] = {bind_size(L, 2), bind_size(L, 3), bind_size(L, 3)};
  CALL(biot_filter_median, stack, reach, bind_new_array(L));
  return 1;
}

static int polynomial(lua_State *L) {
  const biot_array *stack = bind_array(L, 1), *taps = bind_array(L, 2);
  size_t degree = bind_size(L, 3), derivative = bind_size(L, 4);
  CALL(biot_filter_polynomial, stack, taps, degree, derivative, bind_new_array(L));
  return 1;
}

const luaL_Reg bind_filter_functions[] = {{"filter_convolve", convolve},
                                          {"filter_by_tap", by_tap},
                                          {"filter_median", median},
                                          {"filter_polynomial", polynomial},
                                          {0}};
