/* Other processes, and locks between them. */
#include "bind.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define NOT_STARTED 127

/* The list of a program and its arguments, at index 1. */
static char *const *read_words(lua_State *L) {
  size_t count = lua_rawlen(L, 1);
  const char **words = lua_newuserdata(L, (count + 1) * sizeof *words);
  for (size_t i = 0; i <= count; i++) {
    lua_rawgeti(L, 1, (int)i + 1);
    luaL_argcheck(L, count > 0 && (i == count || lua_type(L, -1) == LUA_TSTRING), 1,
                  "a list of texts expected");
    words[i] = lua_tostring(L, -1);
    lua_pop(L, 1);
  }
  return (void *)words;
}

static int replace_process(lua_State *L) {
  char *const *words = read_words(L);
  execv(words[0], words);
  FAIL("%s: cannot be started: %s", words[0], strerror(errno));
}

/* words, the file to which its output is appended. It dies with this process. Returns its id. */
static int spawn(lua_State *L) {
  const char *path = luaL_checkstring(L, 2);
  char *const *words = read_words(L);
  int log = open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
  if (log < 0)
    FAIL("%s: cannot be written: %s", path, strerror(errno));
  pid_t parent = getpid(), child = fork();
  if (child == 0) {
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == parent &&
        dup2(log, STDOUT_FILENO) >= 0 && dup2(log, STDERR_FILENO) >= 0 &&
        dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO) >= 0)
      execvp(words[0], words);
    _exit(NOT_STARTED);
  }
  int cause = errno;
  close(log);
  if (child < 0)
    FAIL("%s: cannot be started: %s", words[0], strerror(cause));
  lua_pushinteger(L, child);
  return 1;
}

/* id? Waits for that child or any. Returns its id, its exit status, and the signal that killed it.
 */
static int wait_for_child(lua_State *L) {
  int status = 0;
  pid_t child = waitpid((pid_t)luaL_optinteger(L, 1, -1), &status, 0);
  if (child < 0)
    FAIL("%s", errno == EINTR ? "interrupted" : strerror(errno));
  lua_pushinteger(L, child);
  lua_pushinteger(L, WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status));
  lua_pushstring(L, WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : NULL);
  return 3;
}

/* Locks a folder until this process ends. False if another has it; true also where there are no
 * locks. */
static int lock_folder(lua_State *L) {
  int descriptor = open(luaL_checkstring(L, 1), O_RDONLY | O_CLOEXEC);
  lua_pushboolean(L, descriptor < 0 || flock(descriptor, LOCK_EX | LOCK_NB) == 0 ||
                         errno != EWOULDBLOCK);
  return 1;
}

const luaL_Reg bind_process_functions[] = {{"replace_process", replace_process},
                                           {"spawn", spawn},
                                           {"wait", wait_for_child},
                                           {"lock_folder", lock_folder},
                                           {0}};
