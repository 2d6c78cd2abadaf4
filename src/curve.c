#include "curve/curve.h"
#include "bind.h"

static int resample(lua_State *L) {
  const biot_array *loop = bind_array(L, 1);
  double spacing = luaL_checknumber(L, 2), corner = luaL_checknumber(L, 3);
  CALL(biot_curve_resample, loop, spacing, corner, bind_new_array(L));
  return 1;
}

static int crossing(lua_State *L) {
  biot_crossing where = {0};
  CALL(biot_curve_crossing, bind_array(L, 1), lua_isnoneornil(L, 2) ? NULL : bind_array(L, 2),
       &where);
  lua_pushinteger(L, (lua_Integer)where.first + 1);
  lua_pushinteger(L, (lua_Integer)where.second + 1);
  return where.found ? 2 : 0;
}

static int locate(lua_State *L) {
  const biot_array *loop = bind_array(L, 1), *points = bind_array(L, 2);
  biot_array *arc = bind_new_array(L), *distance = bind_new_array(L);
  CALL(biot_curve_locate, loop, points, arc, distance);
  return 2;
}

const luaL_Reg bind_curve_functions[] = {
    {"curve_resample", resample}, {"curve_crossing", crossing}, {"curve_locate", locate}, {0}};
