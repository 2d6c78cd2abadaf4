/* Delimited text: rows, cells and numbers. Telling the dialect and the header is the caller's job.
 */
#ifndef BIOT_TABLE_H
#define BIOT_TABLE_H

#include "array/array.h"

typedef struct {
  char separator; /* ' ' stands for any run of blanks */
  char decimal;
} biot_dialect;

typedef struct {
  const char *text; /* without surrounding blanks or quotes; inner quotes stay doubled */
  size_t length;
  bool quoted;
} biot_cell;

/* Reads the cell at `at`. Returns the start of the next one, or NULL after the row's last. */
const char *biot_table_next_cell(const char *at, const char *end, char separator, biot_cell *cell);

typedef enum {
  BIOT_CELL_NUMBER,
  BIOT_CELL_EMPTY,
  BIOT_CELL_OVERLOAD,
  BIOT_CELL_TEXT
} biot_cell_kind;

/* `value` is NaN unless the cell is a number. Marks such as "NaN" and "#N/A" count as empty. */
biot_cell_kind biot_table_cell_value(biot_cell cell, char decimal, double *value);

typedef struct {
  biot_array values;     /* rows x columns; not always contiguous */
  biot_array offsets;    /* per row: where it starts in the text */
  biot_array lines;      /* per row: the line ends before it */
  biot_array widths;     /* per row: its cells, up to the last that is not blank */
  biot_array first_text; /* per column: the first row that holds text, or NaN */
  biot_array overloads;  /* per column: how many overload marks */
} biot_parsed_table;

/* Parses the first `columns` cells of each row. Blank rows and "#" comments are skipped. */
biot_status biot_table_parse(const char *text, size_t size, biot_dialect dialect, size_t columns,
                             biot_parsed_table *out, biot_error *error);
void biot_parsed_table_release(biot_parsed_table *table);

/* Appends the rows of a matrix to a file, in the shortest digits that read back the same. */
biot_status biot_table_append(const char *path, const biot_array *matrix, char separator,
                              biot_error *error);

#endif
