#include "image/image.h"
#include "bind.h"

static int sample(lua_State *L) {
  const biot_array *image = bind_array(L, 1), *points = bind_from_lua_indices(L, 2);
  CALL(biot_image_sample, image, points, bind_new_array(L));
  return 1;
}

/* stack, pixels, weights, sums, totals */
static int gather(lua_State *L) {
  CALL(biot_image_gather, bind_array(L, 1), bind_from_lua_indices(L, 2), bind_array(L, 3),
       bind_array(L, 4), bind_array(L, 5));
  return 0;
}

static int blur(lua_State *L) {
  const biot_array *image = bind_array(L, 1);
  double sigma = luaL_checknumber(L, 2);
  CALL(biot_image_blur, image, sigma, bind_new_array(L));
  return 1;
}

static int dots(lua_State *L) {
  const biot_array *image = bind_array(L, 1);
  double smallest = luaL_checknumber(L, 2), largest = luaL_checknumber(L, 3);
  biot_array *found = bind_new_array(L);
  CALL(biot_image_dots, image, smallest, largest, found);
  for (size_t i = 0; i < biot_array_size(found); i++)
    ((double *)found->data)[i] += i % BIOT_DOT_PARTS <= BIOT_DOT_ROW;
  return 1;
}

static int fill(lua_State *L) {
  CALL(biot_image_fill, bind_array(L, 1), bind_from_lua_indices(L, 2));
  return 0;
}

static int spots(lua_State *L) {
  CALL(biot_image_spots, bind_array(L, 1), bind_from_lua_indices(L, 2), bind_array(L, 3),
       luaL_checknumber(L, 4));
  return 0;
}

const luaL_Reg bind_image_functions[] = {{"image_sample", sample},
                                         {"image_gather", gather},
                                         {"image_blur", blur},
                                         {"image_dots", dots},
                                         {"image_fill", fill},
                                         {"image_spots", spots},
                                         {0}};
