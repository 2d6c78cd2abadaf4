#include "image/image.h"
#include "bind.h"

static int sample(lua_State *L) {
  const biot_array *image = bind_array(L, 1), *points = bind_from_lua_indices(L, 2);
  CALL(biot_image_sample, image, points, bind_new_array(L));
  return 1;
}

const luaL_Reg bind_image_functions[] = {{"image_sample", sample}, {0}};
