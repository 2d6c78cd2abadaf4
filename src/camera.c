/* A matrix maps to whichever pixel numbering it was fitted in, so no index is shifted here. */
#include "camera/camera.h"
#include "bind.h"

static int dlt(lua_State *L) {
  const biot_array *world = bind_array(L, 1), *image = bind_array(L, 2);
  CALL(biot_camera_dlt, world, image, bind_new_array(L));
  return 1;
}

static int project(lua_State *L) {
  const biot_array *matrix = bind_array(L, 1), *points = bind_array(L, 2);
  CALL(biot_camera_project, matrix, points, bind_new_array(L));
  return 1;
}

static int invert(lua_State *L) {
  const biot_array *matrix = bind_array(L, 1);
  CALL(biot_camera_invert, matrix, bind_new_array(L));
  return 1;
}

const luaL_Reg bind_camera_functions[] = {
    {"camera_dlt", dlt}, {"camera_project", project}, {"camera_invert", invert}, {0}};
