#include "table/table.h"
#include "text/text.h"

#include <math.h>
#include <string.h>
#include <strings.h>

/* SCPI instruments write 9.9E+37 for an overload and 9.91E+37 for no reading. */
#define OVERLOAD_LOW 9.89e37
#define OVERLOAD_HIGH 9.92e37

static bool is_padding(char c, char separator) {
  return c == ' ' || c == '\r' || (c == '\t' && separator != '\t');
}

static const char *closing_quote(const char *at, const char *end) {
  for (; (at = memchr(at, '"', (size_t)(end - at))); at += 2)
    if (at + 1 == end || at[1] != '"')
      return at;
  return NULL;
}

static bool ends_cell(char c, char separator) {
  return c == '\n' || c == separator || (separator == ' ' && is_padding(c, separator));
}

const char *biot_table_next_cell(const char *at, const char *end, char separator, biot_cell *cell) {
  while (at < end && is_padding(*at, separator))
    at++;
  const char *start = at, *closing = at < end && *at == '"' ? closing_quote(at + 1, end) : NULL;
  if (closing)
    at = closing + 1;
  while (at < end && !ends_cell(*at, separator))
    at++;
  const char *stop = at;
  while (stop > start && is_padding(stop[-1], separator))
    stop--;
  bool quoted = closing && stop == closing + 1;
  *cell = (biot_cell){start + quoted, (size_t)(stop - start) - (quoted ? 2 : 0), quoted};
  if (separator != ' ')
    return at < end && *at == separator ? at + 1 : NULL;
  while (at < end && is_padding(*at, separator))
    at++;
  return at < end && *at != '\n' ? at : NULL;
}

static bool is_one_of(biot_cell cell, const char *const *marks) {
  for (; *marks; marks++)
    if (strlen(*marks) == cell.length && strncasecmp(*marks, cell.text, cell.length) == 0)
      return true;
  return false;
}

biot_cell_kind biot_table_cell_value(biot_cell cell, char decimal, double *value) {
  static const char *const empty[] = {"",    "nan",  "-nan", "na", "n/a", "#n/a",
                                      "#nv", "null", "-",    "--", "---", NULL};
  static const char *const overload[] = {"ovld",  "overload", "+ovld", "-ovld",   "over", "+over",
                                         "-over", "ol",       "open",  "burnout", NULL};
  static const char *const infinite[] = {"inf", "+inf", "-inf", NULL};
  while (cell.length > 0 && cell.text[0] == ' ')
    cell.text++, cell.length--;
  while (cell.length > 0 && cell.text[cell.length - 1] == ' ')
    cell.length--;
  const char *end = cell.text + cell.length;
  /* Word processors and some spreadsheets write a typographic minus. */
  bool minus = cell.length > 3 && memcmp(cell.text, "\xE2\x88\x92", 3) == 0;
  /* Some loggers pad between the sign and the digits. */
  bool padded =
      cell.length > 2 && (cell.text[0] == '+' || cell.text[0] == '-') && cell.text[1] == ' ';
  const char *digits = cell.text + (minus ? 3 : padded);
  while (padded && *digits == ' ')
    digits++;
  minus |= padded && cell.text[0] == '-';
  bool number = biot_text_parse_number(digits, end, decimal, value) == end;
  if (number && !(fabs(*value) > OVERLOAD_LOW && fabs(*value) < OVERLOAD_HIGH)) {
    *value = minus ? -*value : *value;
    return BIOT_CELL_NUMBER;
  }
  if (is_one_of(cell, infinite)) {
    *value = cell.text[0] == '-' ? -INFINITY : INFINITY;
    return BIOT_CELL_NUMBER;
  }
  *value = NAN;
  if (number || is_one_of(cell, overload))
    return BIOT_CELL_OVERLOAD;
  return is_one_of(cell, empty) ? BIOT_CELL_EMPTY : BIOT_CELL_TEXT;
}
