#include "video/libav.h"

biot_libav_functions biot_libav;

biot_status biot_libav_load(biot_error *error) {
  static const biot_symbol symbols[] = {LIBAV_FUNCTIONS(BIOT_LIBRARY_SYMBOL, biot_libav)};
  static bool loaded;
  BIOT_TRY(biot_load_library(SONAME_avformat, symbols, BIOT_COUNT(symbols), &loaded, error));
  av.log_set_level(AV_LOG_QUIET);
  return BIOT_OK;
}

biot_status biot_libav_check(int code, const char *what, biot_error *error) {
  if (code >= 0)
    return BIOT_OK;
  char reason[AV_ERROR_MAX_STRING_SIZE];
  av.strerror(code, reason, sizeof reason);
  return BIOT_FAIL(error, "%s: %s", what, reason);
}

/* Every run asks for this, and the other two libraries would bring a hundred more. */
#define VERSION_FUNCTION(X, api) X(api, av_, version_info)
BIOT_LIBRARY(util, SONAME_avutil, VERSION_FUNCTION)

biot_status biot_video_version(const char **version, biot_error *error) {
  BIOT_TRY(util_load(error));
  *version = util.version_info();
  return BIOT_OK;
}
