#include "table/table.h"
#include "text/text.h"

#include <math.h>
#include <string.h>

#define MOST_PIECES 32
#define PARALLEL_BYTES 1000000
#define MOST_LOG_COLUMNS 64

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

typedef struct {
  const char *start, *end; /* whole lines */
  size_t line, lines, rows;
} piece;

BIOT_VECTORISED static bool survey(piece *part) {
  size_t ends = 0;
  uint8_t quotes = 0;
  for (const char *at = part->start; at < part->end; at += 192) {
    uint8_t found = 0;
    for (size_t i = 0, count = BIOT_MIN((size_t)(part->end - at), 192); i < count; i++) {
      found = (uint8_t)(found + (at[i] == '\n'));
      quotes |= at[i] == '"';
    }
    ends += found;
  }
  part->lines = ends;
  return quotes;
}

/* Lists the piece's rows from the place of its first line on. */
static void list_rows(const source *in, piece *part, double *offsets, double *lines) {
  size_t line = part->line, row = line;
  for (const char *at = part->start; at < part->end;) {
    const char *stop = row_end(in, at);
    if (!holds_no_data(at, stop, in->dialect.separator)) {
      offsets[row] = (double)(at - in->text);
      lines[row++] = (double)line;
    }
    line += 1 + (in->has_quotes ? count_line_ends(at, stop) : 0);
    at = stop + (stop < in->end);
  }
  part->rows = row - part->line;
}

static size_t cut_into_pieces(source *in, piece parts[MOST_PIECES]) {
  size_t size = (size_t)(in->end - in->text), count = size > PARALLEL_BYTES ? MOST_PIECES : 1;
  for (size_t i = 0; i < count; i++) {
    size_t aim = size / count * (i + 1);
    const char *stop = i + 1 < count ? memchr(in->text + aim, '\n', size - aim) : NULL;
    parts[i] =
        (piece){.start = i > 0 ? parts[i - 1].end : in->text, .end = stop ? stop + 1 : in->end};
  }
  int quotes = 0;
#pragma omp parallel for reduction(| : quotes) num_threads(biot_threads()) if (count > 1)
  for (size_t i = 0; i < count; i++)
    quotes |= survey(&parts[i]);
  for (size_t i = 1; i < count; i++)
    parts[i].line = parts[i - 1].line + parts[i - 1].lines;
  in->has_quotes = quotes;
  /* A line end within quotes is no place to cut. */
  if (quotes)
    parts[0] = (piece){
        .start = in->text, .end = in->end, .lines = parts[count - 1].line + parts[count - 1].lines};
  return quotes ? 1 : count;
}

static biot_status find_rows(source *in, biot_parsed_table *out, biot_error *error) {
  piece parts[MOST_PIECES];
  size_t count = cut_into_pieces(in, parts),
         most = parts[count - 1].line + parts[count - 1].lines + 1, rows = 0;
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(most), &out->offsets, error));
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(most), &out->lines, error));
  double *offsets = out->offsets.data, *lines = out->lines.data;
#pragma omp parallel for num_threads(biot_threads()) if (count > 1)
  for (size_t i = 0; i < count; i++)
    list_rows(in, &parts[i], offsets, lines);
  for (size_t i = 0; i < count; rows += parts[i++].rows) {
    memmove(offsets + rows, offsets + parts[i].line, parts[i].rows * sizeof *offsets);
    memmove(lines + rows, lines + parts[i].line, parts[i].rows * sizeof *lines);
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
  size_t step = (size_t)out->values.strides[1] / sizeof(double);
  double *values =
             (double *)out->values.data + row * ((size_t)out->values.strides[0] / sizeof(double)),
         spare = 0;
  char separator = in->dialect.separator;
  for (const char *at = in->text + (size_t)((double *)out->offsets.data)[row]; at; column++) {
    double *value = column < columns ? values + column * step : &spare;
    /* Most cells are a bare number, which needs no search for the cell's end. */
    const char *stop = biot_text_parse_number(at, in->end, in->dialect.decimal, value);
    if (stop && stop + 1 < in->end && *stop == '\r' && stop[1] == '\n')
      stop++;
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
    values[column * step] = NAN;
  ((double *)out->widths.data)[row] = (double)width;
}

biot_status biot_table_parse(const char *text, size_t size, biot_dialect dialect, size_t columns,
                             biot_parsed_table *out, biot_error *error) {
  source in = {text, text + size, dialect, false};
  BIOT_TRY(find_rows(&in, out, error));
  size_t rows = out->offsets.shape[0];
  if ((double)rows * (double)columns > 1e6 + 64 * (double)size)
    return BIOT_FAIL(error, "most rows are far shorter than the %zu columns of the first", columns);
  /* A log is used by columns, so it is stored that way. */
  bool by_columns = columns <= MOST_LOG_COLUMNS;
  BIOT_TRY(biot_array_new(BIOT_F64,
                          BIOT_SHAPE(by_columns ? columns : rows, by_columns ? rows : columns),
                          &out->values, error));
  if (by_columns)
    biot_array_permute(&out->values, (int[]){1, 0});
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(rows), &out->widths, error));
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(columns), &out->first_text, error));
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(columns), &out->overloads, error));
  for (size_t column = 0; column < columns; column++)
    ((double *)out->first_text.data)[column] = NAN;
#pragma omp parallel for num_threads(biot_threads()) if (size > PARALLEL_BYTES)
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
