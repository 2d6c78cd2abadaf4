/* What Lua's own libraries cannot ask of the system. */
#include "bind.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

static void close_folder(DIR *folder) {
  closedir(folder);
}

BIND_KIND(static, bind_folder, "folder", close_folder);

/* path, links? Returns "file", "folder", "link" or "other", and the size; or nil and why. */
static int describe_path(lua_State *L) {
  struct stat facts;
  if ((lua_toboolean(L, 2) ? lstat : stat)(luaL_checkstring(L, 1), &facts) != 0) {
    lua_pushnil(L);
    lua_pushstring(L, strerror(errno));
    return 2;
  }
  const char *special = S_ISLNK(facts.st_mode) ? "link" : "other";
  lua_pushstring(L,
                 S_ISREG(facts.st_mode) ? "file" : (S_ISDIR(facts.st_mode) ? "folder" : special));
  lua_pushinteger(L, facts.st_size);
  return 2;
}

/* A text that changes when the file is written or replaced, and the time of that; or nothing. */
static int stamp(lua_State *L) {
  struct stat facts;
  if (stat(luaL_checkstring(L, 1), &facts) != 0)
    return 0;
  char words[96];
  snprintf(words, sizeof words, "%ju %jd %jd.%ld", (uintmax_t)facts.st_ino, (intmax_t)facts.st_size,
           (intmax_t)facts.st_mtim.tv_sec, facts.st_mtim.tv_nsec);
  lua_pushstring(L, words);
  lua_pushnumber(L, (double)facts.st_mtim.tv_sec + 1e-9 * (double)facts.st_mtim.tv_nsec);
  return 2;
}

static int touch(lua_State *L) {
  lua_pushboolean(L, utimensat(AT_FDCWD, luaL_checkstring(L, 1), NULL, 0) == 0);
  return 1;
}

static int enter_folder(lua_State *L) {
  lua_pushboolean(L, chdir(luaL_checkstring(L, 1)) == 0);
  return 1;
}

static int list_folder(lua_State *L) {
  const char *path = luaL_checkstring(L, 1);
  DIR **folder = bind_new_handle(L, &bind_folder);
  *folder = opendir(path);
  if (!*folder)
    FAIL("%s: cannot be listed: %s", path, strerror(errno));
  lua_newtable(L);
  int count = 0;
  for (const struct dirent *entry = NULL; (entry = readdir(*folder));) {
    if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0)
      continue;
    lua_pushstring(L, entry->d_name);
    lua_rawseti(L, -2, ++count);
  }
  return 1;
}

static int real_path(lua_State *L) {
  char resolved[PATH_MAX];
  lua_pushstring(L, realpath(luaL_checkstring(L, 1), resolved));
  return 1;
}

static int process_id(lua_State *L) {
  lua_pushinteger(L, getpid());
  return 1;
}

static int is_terminal(lua_State *L) {
  lua_pushboolean(L, isatty((int)luaL_checkinteger(L, 1)));
  return 1;
}

static int seconds(lua_State *L) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  lua_pushnumber(L, (double)now.tv_sec + 1e-9 * (double)now.tv_nsec);
  return 1;
}

const luaL_Reg bind_system_functions[] = {{"stat", describe_path},
                                          {"stamp", stamp},
                                          {"touch", touch},
                                          {"enter_folder", enter_folder},
                                          {"list", list_folder},
                                          {"real_path", real_path},
                                          {"process_id", process_id},
                                          {"is_terminal", is_terminal},
                                          {"seconds", seconds},

                                          {0}};
