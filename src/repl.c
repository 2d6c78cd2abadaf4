/* Line editing for the REPL, whose loop is lua/biot/cli/repl.lua. */
#include "bind.h"

#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <readline/history.h>
#include <readline/readline.h>

#define HISTORY_LINES 2000
#define COMPLETER 2

static lua_State *asker;
static char *entered;
static bool finished;

/* The completer's list stays on top of the stack while readline asks for its items. */
static char *next_completion(const char *word, int asked_before) {
  (void)word;
  static int index;
  index = asked_before ? index + 1 : 1;
  lua_rawgeti(asker, -1, index);
  char *completion = lua_isstring(asker, -1) ? strdup(lua_tostring(asker, -1)) : NULL;
  lua_pop(asker, 1);
  return completion;
}

static char **complete(const char *word, int start, int end) {
  (void)end;
  /* Inside quotes, readline's own completion of file names takes over. */
  if (start > 0 && strchr("\"'", rl_line_buffer[start - 1]))
    return NULL;
  rl_attempted_completion_over = 1;
  rl_completion_append_character = '\0';
  lua_pushvalue(asker, COMPLETER);
  lua_pushstring(asker, word);
  bool listed = lua_pcall(asker, 1, 1, 0) == 0 && lua_istable(asker, -1);
  char **matches = listed ? rl_completion_matches(word, next_completion) : NULL;
  lua_pop(asker, 1);
  return matches;
}

static void accept_line(char *line) {
  entered = line;
  finished = true;
  rl_callback_handler_remove();
}

static void abandon_line(void) {
  rl_free_line_state();
  rl_callback_sigcleanup();
  rl_replace_line("", 0);
  rl_callback_handler_remove();
  fputs("\n", rl_outstream);
  bind_clear_interrupt();
}

/* prompt, completer. Returns the line; nil at the end of input; false after Ctrl-C. */
static int read_line(lua_State *L) {
  asker = L;
  finished = false;
  rl_readline_name = "biot";
  rl_catch_signals = 0;
  rl_attempted_completion_function = complete;
  rl_basic_word_break_characters = " \t\n\"'=+-*%^#<>~,;(){}[]";
  rl_callback_handler_install(luaL_checkstring(L, 1), accept_line);
  while (!finished && !biot_interrupted())
    if (poll(&(struct pollfd){STDIN_FILENO, POLLIN, 0}, 1, 200) > 0)
      rl_callback_read_char();
  if (!finished) {
    abandon_line();
    lua_pushboolean(L, false);
    return 1;
  }
  lua_pushstring(L, entered);
  free(entered);
  return 1;
}

static int load_history(lua_State *L) {
  const char *path = luaL_checkstring(L, 1);
  history_truncate_file(path, HISTORY_LINES);
  read_history(path);
  return 0;
}

/* entry, path? */
static int remember(lua_State *L) {
  const char *path = luaL_optstring(L, 2, NULL);
  add_history(luaL_checkstring(L, 1));
  if (path && append_history(1, path) != 0)
    write_history(path);
  return 0;
}

const luaL_Reg bind_repl_functions[] = {
    {"read_line", read_line}, {"load_history", load_history}, {"remember", remember}, {0}};
