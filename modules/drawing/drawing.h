/* A list of marks on a page, rendered by Cairo as PNG, SVG or PDF. Lengths are points (1/72 inch)
 * from the top left corner. */
#ifndef BIOT_DRAWING_H
#define BIOT_DRAWING_H

#include "array/array.h"

typedef enum {
  BIOT_MARK_LINE,     /* through `data`, n x 2; NaN breaks it */
  BIOT_MARK_SEGMENTS, /* between pairs of `data` */
  BIOT_MARK_AREA,     /* the polygons of `data`, parted by NaN */
  BIOT_MARK_DOTS,     /* of diameter `size` at `data` */
  BIOT_MARK_TEXT,     /* `data` as UTF-8, on a baseline through the box's corner */
  BIOT_MARK_IMAGE,    /* `data`, rows x cols x 4 of u8, stretched over the box */
  BIOT_MARK_CLIP,     /* confines later marks to the box; an empty box frees them */
} biot_mark_kind;

typedef struct {
  biot_mark_kind kind;
  biot_array data;
  double box[4];    /* x, y, width, height */
  double colour[4]; /* red, green, blue, opacity: 0 to 1 */
  double size;      /* a line's width, a dot's diameter or a font's size */
  double dash;      /* the length of dashes; 0 is solid */
  double anchor;    /* the share of a text's width that lies before its position */
  bool upright;     /* text that reads from bottom to top */
} biot_mark;

typedef struct biot_drawing biot_drawing;

biot_status biot_drawing_new(double width, double height, biot_drawing **out, biot_error *error);
/* The drawing keeps a copy of the mark's data. */
biot_status biot_drawing_add(biot_drawing *drawing, const biot_mark *mark, biot_error *error);
void biot_drawing_free(biot_drawing *drawing);

/* `text` must be valid UTF-8. */
biot_status biot_drawing_text_width(const char *text, double size, double *width,
                                    biot_error *error);

typedef enum { BIOT_PNG, BIOT_SVG, BIOT_PDF } biot_figure_format;

typedef struct {
  biot_drawing *drawing;
  biot_figure_format format;
  double dpi;
  const char *path;
} biot_figure_file;

/* Has an idle core render the drawing in each format, for when it is written at that `dpi`. */
biot_status biot_drawing_prepare(biot_drawing *drawing, double dpi, biot_error *error);

/* Writes the files, several at a time. The same drawing always gives the same bytes. */
biot_status biot_drawing_write(const biot_figure_file *files, size_t count, biot_error *error);

biot_status biot_drawing_version(const char **version, biot_error *error);

#endif
