#include "table/table.h"
#include "text/text.h"

#include <math.h>
#include <string.h>

typedef struct {
  const char *text, *end;
  biot_dialect dialect;
  bool has_quotes;
} source;

static size_t count_line_ends(const char *at, const char *end) {
  size_t count = 0;
  for (; at < end && (at = memchr(at, '\n', (size_t)(end - at))); at++)
    count++;
  return count;
}

static bool holds_no_data(const char *at, const char *end, char separator) {
  if (*at == '#' && (end - at < 2 || at[1] < 'A' || at[1] > 'Z' || end - at < 3 ||
                     (at[2] != '/' && (at[2] < 'A' || at[2] > 'Z'))))
    return true;
  while (at < end && (*at == separator || *at == ' ' || *at == '\t' || *at == '\r' || *at == '"'))
    at++;
  return at == end;
}

/* A quoted cell may hold line ends. */
static const char *row_end(const source *in, const char *at) {
  if (in->has_quotes && *at != '#') {
    biot_cell cell = {at, 0, false};
    while (at)
      at = biot_table_next_cell(at, in->end, in->dialect.separator, &cell);
    at = cell.text + cell.length;
  }
  const char *stop = memchr(at, '\n', (size_t)(in->end - at));
  return stop ? stop : in->end;
}

static biot_status find_rows(const source *in, biot_parsed_table *out, biot_error *error) {
  size_t most = count_line_ends(in->text, in->end) + 1, rows = 0, line = 0;
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(most), &out->offsets, error));
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(most), &out->lines, error));
  double *offsets = out->offsets.data, *lines = out->lines.data;
  for (const char *at = in->text; at < in->end;) {
    const char *stop = row_end(in, at);
    offsets[rows] = (double)(at - in->text);
    lines[rows] = (double)line;
    rows += !holds_no_data(at, stop, in->dialect.separator);
    line += 1 + (in->has_quotes ? count_line_ends(at, stop) : 0);
    at = stop + (stop < in->end);
  }
  out->offsets.shape[0] = out->lines.shape[0] = rows;
  return BIOT_OK;
}

static void note_oddity(biot_parsed_table *out, biot_cell_kind kind, size_t row, size_t column) {
  double *first = (double *)out->first_text.data + column, seen = 0;
  if (kind == BIOT_CELL_OVERLOAD) {
#pragma omp atomic
    ((double *)out->overloads.data)[column]++;
  } else if (kind == BIOT_CELL_TEXT) {
#pragma omp atomic read
    seen = *first;
    if (seen < (double)row)
      return;
#pragma omp critical(first_text)
    *first = fmin(*first, (double)row);
  }
}

static void parse_row(const source *in, size_t row, biot_parsed_table *out) {
  size_t columns = out->values.shape[1], column = 0, width = 0;
  double *values = (double *)out->values.data + row * columns, spare = 0;
  char separator = in->dialect.separator;
  for (const char *at = in->text + (size_t)((double *)out->offsets.data)[row]; at; column++) {
    double *value = column < columns ? values + column : &spare;
    /* Most cells are a bare number, which needs no search for the cell's end. */
    const char *stop = biot_text_parse_number(at, in->end, in->dialect.decimal, value);
    if (stop && stop + 1 < in->end && fabs(*value) < 1e37 &&
        (*stop == '\n' || (*stop == separator && (separator != ' ' || stop[1] > ' ')))) {
      at = *stop == '\n' ? NULL : stop + 1;
      width = column + 1;
      continue;
    }
    biot_cell cell;
    at = biot_table_next_cell(at, in->end, separator, &cell);
    biot_cell_kind kind = biot_table_cell_value(cell, in->dialect.decimal, value);
    if (cell.length > 0)
      width = column + 1;
    if (column < columns)
      note_oddity(out, kind, row, column);
  }
  for (; column < columns; column++)
    values[column] = NAN;
  ((double *)out->widths.data)[row] = (double)width;
}

biot_status biot_table_parse(const char *text, size_t size, biot_dialect dialect, size_t columns,
                             biot_parsed_table *out, biot_error *error) {
  source in = {text, text + size, dialect, memchr(text, '"', size) != NULL};
  BIOT_TRY(find_rows(&in, out, error));
  size_t rows = out->offsets.shape[0];
  if ((double)rows * (double)columns > 1e6 + 64 * (double)size)
    return BIOT_FAIL(error, "most rows are far shorter than the %zu columns of the first", columns);
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(rows, columns), &out->values, error));
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(rows), &out->widths, error));
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(columns), &out->first_text, error));
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(columns), &out->overloads, error));
  for (size_t column = 0; column < columns; column++)
    ((double *)out->first_text.data)[column] = NAN;
#pragma omp parallel for num_threads(biot_threads()) if (size > 1000000)
  for (size_t row = 0; row < rows; row++)
    if (!biot_interrupted())
      parse_row(&in, row, out);
  return biot_check_interrupt(error);
}

void biot_parsed_table_release(biot_parsed_table *table) {
  biot_array *parts[] = {&table->values, &table->offsets,    &table->lines,
                         &table->widths, &table->first_text, &table->overloads};
  for (size_t i = 0; i < BIOT_COUNT(parts); i++)
    biot_array_release(parts[i]);
}
