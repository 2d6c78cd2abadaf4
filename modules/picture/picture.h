/* A frame as its source holds it, turned into RGB a row at a time; and films of such frames. */
#ifndef BIOT_PICTURE_H
#define BIOT_PICTURE_H

#include "array/array.h"

typedef struct {
  const void *data;
  ptrdiff_t row_stride, step; /* in bytes */
} biot_plane;

typedef struct {
  size_t rows, cols; /* no rows: the source has no picture at this stamp */
  int channels;      /* 1 or 3 */
  biot_type type;    /* u8, u16 or f32 */
  biot_plane planes[3];
  int shift_x, shift_y;          /* the last two planes hold one sample per 2^shift pixels */
  float site_x, site_y;          /* where their first sample lies, in pixels */
  float offset[3], matrix[3][3]; /* RGB, 0 to 1, is matrix (samples - offset) */
  double full_scale;             /* the white of the source's bit depth */
  biot_array held;
  void *owner;
  void (*release_owner)(void *owner);
} biot_picture;

/* Wraps rows x cols or rows x cols x 3 (or 4) samples, of which `full_scale` is white. */
biot_status biot_picture_from_array(const biot_array *image, double full_scale, biot_picture *out,
                                    biot_error *error);
void biot_picture_release(biot_picture *picture);

/* `read` is only called on the thread that was given the film. */
typedef struct {
  size_t count;
  const double *times;
  void *source;
  biot_status (*read)(void *source, size_t index, biot_picture *out, biot_error *error);
} biot_film;

/* Not in biot.h from here. */

/* How many floats biot_picture_row needs for a row of `cols` pixels. */
size_t biot_picture_row_floats(size_t cols);
/* Leaves `cols` reds, greens and blues at the start of `row`, clipped to 0 to 1. */
void biot_picture_row(const biot_picture *picture, size_t index, float *row);
/* Marks the tiles of rows `top` to before `end` whose chroma, and that of the pixels beside them,
 * is surely below `least`. It tells from 8-bit colour differences alone, and marks none in other
 * pictures. `scratch` is a row's floats. */
#define BIOT_PICTURE_TILE 32
void biot_picture_grey_tiles(const biot_picture *picture, size_t top, size_t end, float least,
                             float *scratch, bool *grey);
/* A borrowed view of some columns, from a multiple of 2^shift_x on. The colour of up to that many
 * pixels at a cut differs from the whole picture's. */
biot_picture biot_picture_columns(const biot_picture *picture, size_t start, size_t count);

/* rows x cols for grey, rows x cols x 3 for colour; u8, or u16 above 8 bits. */
biot_status biot_picture_to_array(const biot_picture *picture, biot_array *out, biot_error *error);

#endif
