#include "video/video.h"
#include "bind.h"

BIND_KIND(, bind_video, "video", biot_video_close);
BIND_KIND(static, bind_recorder, "recorder", biot_recorder_close);

static int open_video(lua_State *L) {
  const char *path = luaL_checkstring(L, 1);
  biot_video **video = bind_new_handle(L, &bind_video);
  CALL(biot_video_open, path, video);
  const biot_video_facts *facts = biot_video_describe(*video);
  lua_newtable(L);
  CALL(biot_array_copy, &facts->times, BIOT_F64, bind_new_array(L));
  lua_setfield(L, -2, "times");
  lua_pushnumber(L, facts->full_scale);
  lua_setfield(L, -2, "full_scale");
  bind_set_flag(L, "stamped", facts->stamped);
  bind_set_flag(L, "cut", facts->cut);
  bind_set_text(L, "codec", facts->codec);
  bind_set_text(L, "pixel_format", facts->pixel_format);
  bind_set_text(L, "colour_matrix", facts->colour_matrix);
  bind_set_text(L, "colour_range", facts->full_range ? "full" : "limited");
  return 2;
}

static biot_status read_array(biot_video *video, size_t index, biot_array *out, biot_error *error) {
  BIOT_SCOPED(biot_picture_release) biot_picture picture = {0};
  BIOT_TRY(biot_video_read(video, index, &picture, error));
  return picture.rows ? biot_picture_to_array(&picture, out, error)
                      : BIOT_FAIL(error, "it is damaged and cannot be decoded");
}

static int frame(lua_State *L) {
  size_t index = bind_size(L, 2) - 1;
  CALL(read_array, bind_handle(L, 1, &bind_video), index, bind_new_array(L));
  return 1;
}

/* bytes, codec */
static int still(lua_State *L) {
  size_t size = 0;
  const char *bytes = bind_bytes(L, 1, &size), *codec = luaL_checkstring(L, 2);
  CALL(biot_still_decode, codec, bytes, size, bind_new_array(L));
  return 1;
}

static int open_recorder(lua_State *L) {
  double rate = luaL_checknumber(L, 4);
  CALL(biot_recorder_open, luaL_checkstring(L, 1), bind_size(L, 2), bind_size(L, 3), rate,
       bind_new_handle(L, &bind_recorder));
  return 1;
}

static int record(lua_State *L) {
  CALL(biot_recorder_write, bind_handle(L, 1, &bind_recorder),
       lua_isnoneornil(L, 2) ? NULL : bind_array(L, 2));
  return 0;
}

const luaL_Reg bind_video_functions[] = {
    {"video_open", open_video},       {"video_frame", frame},     {"still_decode", still},
    {"recorder_open", open_recorder}, {"recorder_write", record}, {0}};
