#include "bind.h"
#include "drawing/drawing.h"
#include "fourier/fourier.h"
#include "hdf5file/hdf5file.h"
#include "mesher/mesher.h"
#include "sparse/sparse.h"
#include "video/video.h"

#include <gsl/gsl_version.h>
#include <png.h>
#include <stdio.h>
#include <tiffio.h>

static int fail(lua_State *L) {
  bind_fail(L, luaL_checkstring(L, 1));
}

static int last_failure(lua_State *L) {
  lua_getfield(L, LUA_REGISTRYINDEX, "biot.failure");
  return 1;
}

static int threads(lua_State *L) {
  if (!lua_isnoneornil(L, 1))
    biot_set_threads((int)bind_size(L, 1));
  lua_pushinteger(L, biot_threads());
  return 1;
}

static void print_progress(const char *task, double fraction) {
  static int shown = -1;
  int percent = (int)(100 * fraction);
  if (percent == shown)
    return;
  shown = percent;
  /* The cursor returns, so that whatever comes next overwrites the line. */
  if (percent < 100)
    fprintf(stderr, "\033[K%s: %d %%\r", task, percent);
  else
    fputs("\033[K", stderr);
}

static int show_progress(lua_State *L) {
  biot_set_progress_listener(lua_toboolean(L, 1) ? print_progress : NULL);
  return 0;
}

static int progress(lua_State *L) {
  biot_progress(luaL_checkstring(L, 1), luaL_checknumber(L, 2));
  return 0;
}

static int library_versions(lua_State *L) {
  const char *libav = NULL, *cairo = NULL;
  unsigned hdf5[3];
  CALL(biot_video_version, &libav);
  CALL(biot_drawing_version, &cairo);
  CALL(biot_hdf5_version, hdf5);
  lua_newtable(L);
  lua_pushfstring(L, "%d.%d.%d", (int)hdf5[0], (int)hdf5[1], (int)hdf5[2]);
  lua_setfield(L, -2, "hdf5");
  bind_set_text(L, "libav", libav);
  bind_set_text(L, "cairo", cairo);
  bind_set_text(L, "gsl", gsl_version);
  bind_set_text(L, "libpng", png_get_libpng_ver(NULL));
  bind_set_text(L, "libtiff", TIFFGetVersion());
  bind_set_text(L, "fftw", biot_fourier_version());
  bind_set_text(L, "gmsh", biot_mesher_version());
  bind_set_text(L, "cholmod", biot_sparse_version());
  return 1;
}

const luaL_Reg bind_base_functions[] = {{"fail", fail},
                                        {"last_failure", last_failure},
                                        {"close", bind_close},
                                        {"threads", threads},
                                        {"show_progress", show_progress},
                                        {"progress", progress},
                                        {"library_versions", library_versions},
                                        {0}};
