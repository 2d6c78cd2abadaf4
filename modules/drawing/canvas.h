/* Private: Cairo, and painting a drawing with it. */
#ifndef BIOT_DRAWING_CANVAS_H
#define BIOT_DRAWING_CANVAS_H

#include "chore/chore.h"
#include "drawing/drawing.h"

#include <cairo-pdf.h>
#include <cairo-svg.h>
#include <cairo.h>

/* clang-format off */
#define CAIRO_FUNCTIONS(X, api) \
  X(api, cairo_, create) X(api, cairo_, destroy) X(api, cairo_, status) X(api, cairo_, save) \
  X(api, cairo_, restore) X(api, cairo_, status_to_string) X(api, cairo_, version_string) \
  X(api, cairo_, scale) X(api, cairo_, translate) X(api, cairo_, rotate) X(api, cairo_, move_to) \
  X(api, cairo_, line_to) X(api, cairo_, rectangle) X(api, cairo_, stroke) X(api, cairo_, fill) \
  X(api, cairo_, paint) X(api, cairo_, clip) X(api, cairo_, reset_clip) X(api, cairo_, new_path) \
  X(api, cairo_, set_source_rgba) X(api, cairo_, set_source_surface) X(api, cairo_, get_source) \
  X(api, cairo_, set_line_width) X(api, cairo_, set_line_cap) X(api, cairo_, set_line_join) \
  X(api, cairo_, set_dash) X(api, cairo_, pattern_set_filter) X(api, cairo_, select_font_face) \
  X(api, cairo_, set_font_size) X(api, cairo_, set_font_options) X(api, cairo_, show_text) \
  X(api, cairo_, text_extents) X(api, cairo_, font_options_create) \
  X(api, cairo_, font_options_destroy) X(api, cairo_, font_options_set_hint_style) \
  X(api, cairo_, font_options_set_hint_metrics) X(api, cairo_, font_options_set_antialias) \
  X(api, cairo_, image_surface_create_for_data) X(api, cairo_, svg_surface_create_for_stream) \
  X(api, cairo_, pdf_surface_create_for_stream) X(api, cairo_, pdf_surface_set_metadata) \
  X(api, cairo_, image_surface_create) X(api, cairo_, image_surface_get_data) \
  X(api, cairo_, surface_mark_dirty) X(api, cairo_, surface_set_mime_data) \
  X(api, cairo_, surface_finish) X(api, cairo_, surface_status) X(api, cairo_, surface_destroy)
/* clang-format on */

typedef struct {
  CAIRO_FUNCTIONS(BIOT_LIBRARY_MEMBER, )
} biot_cairo_functions;

extern biot_cairo_functions biot_cairo;
#define cairo biot_cairo

typedef struct {
  biot_chore chore;
  biot_figure_file file;
  biot_array bytes; /* none unless it succeeded */
} biot_rendering;

struct biot_drawing {
  double width, height;
  biot_array marks; /* the bytes of biot_mark */
  biot_rendering ahead[BIOT_PDF + 1];
};

biot_status biot_cairo_load(biot_error *error);

/* Paints the drawing, `scale` units to the point, and finishes and destroys the surface. */
biot_status biot_cairo_paint(const biot_drawing *drawing, cairo_surface_t *surface,
                             biot_figure_format format, double scale, biot_error *error);

#endif
