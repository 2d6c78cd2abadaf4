/* Ctrl-C raises "interrupted": from a hook in Lua code, and through their status in C loops. */
#include "bind.h"

#include <signal.h>
#include <time.h>

/* A second Ctrl-C ends the process, if the first has gone unanswered for this long. */
#define PATIENCE_SECONDS 1

static lua_State *interpreter;

static void raise_interrupt(lua_State *L, lua_Debug *where) {
  (void)where;
  bind_fail(L, "interrupted");
}

/* Lua's own interpreter calls lua_sethook from its signal handler too. */
static void on_signal(int number) {
  static volatile time_t since;
  if (!biot_interrupted())
    since = time(NULL);
  if (time(NULL) - since > PATIENCE_SECONDS) {
    signal(number, SIG_DFL);
    raise(number);
  }
  biot_set_interrupted(true);
  lua_sethook(interpreter, raise_interrupt, LUA_MASKCALL | LUA_MASKRET | LUA_MASKCOUNT, 1);
}

void bind_catch_interrupts(lua_State *L) {
  interpreter = L;
  struct sigaction action = {.sa_handler = on_signal};
  sigaction(SIGINT, &action, NULL);
}

void bind_clear_interrupt(void) {
  if (interpreter)
    lua_sethook(interpreter, NULL, 0, 0);
  biot_set_interrupted(false);
}
