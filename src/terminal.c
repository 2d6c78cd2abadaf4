/* What it takes to draw in a terminal. */
#include "bind.h"
#include "sixel/sixel.h"

#include <poll.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#define PATIENCE_MILLISECONDS 1500

/* Columns, rows, and the pixels across and down; 0 where it is not known. */
static int terminal_size(lua_State *L) {
  struct winsize size = {0};
  ioctl(STDOUT_FILENO, TIOCGWINSZ, &size);
  lua_pushinteger(L, size.ws_col);
  lua_pushinteger(L, size.ws_row);
  lua_pushinteger(L, size.ws_xpixel);
  lua_pushinteger(L, size.ws_ypixel);
  return 4;
}

static bool can_read(int milliseconds) {
  return poll(&(struct pollfd){STDIN_FILENO, POLLIN, 0}, 1, milliseconds) > 0;
}

/* Sends a query that ends in the request for device attributes, which all terminals answer, and
 * returns the answers. Returns nothing if that would swallow what the user has typed ahead. */
static int ask_terminal(lua_State *L) {
  size_t size = 0, length = 0;
  const char *query = luaL_checklstring(L, 1, &size);
  struct termios before;
  if (tcgetpgrp(STDIN_FILENO) != getpgrp() || tcgetattr(STDIN_FILENO, &before) != 0)
    return 0;
  struct termios raw = before;
  raw.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
  raw.c_cc[VMIN] = 1;
  tcsetattr(STDIN_FILENO, TCSANOW, &raw);
  char answer[512] = "";
  bool asked = !can_read(0) && write(STDOUT_FILENO, query, size) == (ssize_t)size, ended = !asked;
  while (!ended && length + 1 < sizeof answer && can_read(PATIENCE_MILLISECONDS) &&
         read(STDIN_FILENO, answer + length, 1) == 1)
    ended = answer[length++] == 'c' && strstr(answer, "\033[?");
  tcsetattr(STDIN_FILENO, TCSANOW, &before);
  lua_pushlstring(L, answer, length);
  return asked;
}

static int sixel(lua_State *L) {
  const biot_array *picture = bind_array(L, 1);
  biot_array *bytes = bind_new_array(L);
  CALL(biot_sixel_encode, picture, bytes);
  return bind_push_bytes(L, bytes);
}

const luaL_Reg bind_terminal_functions[] = {
    {"terminal_size", terminal_size}, {"ask_terminal", ask_terminal}, {"sixel", sixel}, {0}};
