#include "random/random.h"
#include "bind.h"

BIND_KIND(static, bind_random, "random generator", biot_random_free);

static int create(lua_State *L) {
  size_t seed = bind_size(L, 1);
  if (seed > UINT32_MAX)
    FAIL("a seed must be below 2^32");
  CALL(biot_random_new, (uint32_t)seed, bind_new_handle(L, &bind_random));
  return 1;
}

/* generator, normal?, shape */
static int draw(lua_State *L) {
  size_t shape[BIOT_MAX_RANK];
  int rank = bind_shape(L, 3, shape);
  CALL(biot_random_draw, bind_handle(L, 1, &bind_random), lua_toboolean(L, 2), rank, shape,
       bind_new_array(L));
  return 1;
}

const luaL_Reg bind_random_functions[] = {{"random_new", create}, {"random_draw", draw}, {0}};
