#include "drawing/canvas.h"
#include "imagefile/imagefile.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define FONT "DejaVu Sans"
/* Cairo's fixed-point coordinates wrap round not far beyond this. */
#define FAR 1e5

biot_cairo_functions biot_cairo;

biot_status biot_cairo_load(biot_error *error) {
  static const biot_symbol symbols[] = {CAIRO_FUNCTIONS(BIOT_LIBRARY_SYMBOL, biot_cairo)};
  static bool loaded;
  return biot_load_library(SONAME_cairo, symbols, BIOT_COUNT(symbols), &loaded, error);
}

biot_status biot_drawing_version(const char **version, biot_error *error) {
  BIOT_TRY(biot_cairo_load(error));
  *version = cairo.version_string();
  return BIOT_OK;
}

/* Without hinting, text is as wide in every format as when it was measured. */
static cairo_t *start_painting(cairo_surface_t *surface) {
  cairo_t *pen = cairo.create(surface);
  cairo_font_options_t *options = cairo.font_options_create();
  cairo.font_options_set_hint_style(options, CAIRO_HINT_STYLE_NONE);
  cairo.font_options_set_hint_metrics(options, CAIRO_HINT_METRICS_OFF);
  cairo.font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
  cairo.set_font_options(pen, options);
  cairo.font_options_destroy(options);
  cairo.select_font_face(pen, FONT, CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
  cairo.set_line_join(pen, CAIRO_LINE_JOIN_ROUND);
  return pen;
}

static double measure(cairo_t *pen, const char *text, double size) {
  cairo_text_extents_t extents;
  cairo.set_font_size(pen, size);
  cairo.text_extents(pen, text, &extents);
  return extents.x_advance;
}

biot_status biot_drawing_text_width(const char *text, double size, double *width,
                                    biot_error *error) {
  BIOT_TRY(biot_cairo_load(error));
  cairo_surface_t *surface = cairo.image_surface_create(CAIRO_FORMAT_A8, 1, 1);
  cairo_t *pen = start_painting(surface);
  *width = measure(pen, text, size);
  cairo.destroy(pen);
  cairo.surface_destroy(surface);
  return BIOT_OK;
}

static void paint_text(cairo_t *pen, const biot_mark *mark) {
  cairo.translate(pen, mark->box[0], mark->box[1]);
  if (mark->upright)
    cairo.rotate(pen, -BIOT_PI / 2);
  cairo.move_to(pen, -mark->anchor * measure(pen, mark->data.data, mark->size), 0);
  cairo.show_text(pen, mark->data.data);
  cairo.new_path(pen);
}

static void paint_path(cairo_t *pen, const biot_mark *mark) {
  const double(*points)[2] = mark->data.data;
  bool joined = false, rounded = mark->kind == BIOT_MARK_DOTS || mark->kind == BIOT_MARK_SEGMENTS;
  for (size_t i = 0; i < mark->data.shape[0]; i++) {
    bool known = isfinite(points[i][0] + points[i][1]);
    double x = fmin(fmax(points[i][0], -FAR), FAR), y = fmin(fmax(points[i][1], -FAR), FAR);
    if (known && !joined)
      cairo.move_to(pen, x, y);
    if (known && (joined || mark->kind == BIOT_MARK_DOTS))
      cairo.line_to(pen, x, y);
    joined = known && mark->kind != BIOT_MARK_DOTS && !(mark->kind == BIOT_MARK_SEGMENTS && i % 2);
  }
  cairo.set_line_width(pen, mark->size);
  cairo.set_line_cap(pen, rounded ? CAIRO_LINE_CAP_ROUND : CAIRO_LINE_CAP_SQUARE);
  cairo.set_dash(pen, &mark->dash, mark->dash > 0, 0);
  if (mark->kind == BIOT_MARK_AREA)
    cairo.fill(pen);
  else
    cairo.stroke(pen);
}

/* Cairo's own PNG encoder, which it would use for SVG, is slow. */
static biot_status attach_png(cairo_surface_t *surface, const biot_array *image,
                              biot_error *error) {
  BIOT_ARRAY(png);
  BIOT_TRY(biot_png_encode(image, 0, &png, error));
  unsigned char *copy = malloc(png.shape[0]);
  if (!copy)
    return BIOT_FAIL(error, "out of memory");
  memcpy(copy, png.data, png.shape[0]);
  if (cairo.surface_set_mime_data(surface, CAIRO_MIME_TYPE_PNG, copy, png.shape[0], free, copy) !=
      CAIRO_STATUS_SUCCESS)
    free(copy);
  return BIOT_OK;
}

static biot_status paint_image(cairo_t *pen, const biot_mark *mark, biot_figure_format format,
                               biot_error *error) {
  size_t rows = mark->data.shape[0], cols = mark->data.shape[1];
  cairo_surface_t *surface = cairo.image_surface_create(CAIRO_FORMAT_ARGB32, (int)cols, (int)rows);
  uint32_t *pixels = (void *)cairo.image_surface_get_data(surface);
  const uint8_t *rgba = mark->data.data;
  for (size_t i = 0; pixels && i < rows * cols; i++, rgba += 4)
    pixels[i] = rgba[3] ? 0xFF000000U | (uint32_t)(rgba[0] << 16 | rgba[1] << 8 | rgba[2]) : 0;
  cairo.surface_mark_dirty(surface);
  biot_status status = format == BIOT_SVG ? attach_png(surface, &mark->data, error) : BIOT_OK;
  cairo.translate(pen, mark->box[0], mark->box[1]);
  cairo.scale(pen, mark->box[2] / (double)cols, mark->box[3] / (double)rows);
  cairo.set_source_surface(pen, surface, 0, 0);
  /* Smoothing would invent values between pixels, and between data and none. */
  cairo.pattern_set_filter(cairo.get_source(pen), CAIRO_FILTER_NEAREST);
  cairo.paint(pen);
  cairo.surface_destroy(surface);
  return status;
}

static biot_status paint_mark(cairo_t *pen, const biot_mark *mark, biot_figure_format format,
                              biot_error *error) {
  biot_status status = BIOT_OK;
  if (mark->kind == BIOT_MARK_CLIP) {
    cairo.reset_clip(pen);
    if (mark->box[2] <= 0)
      return BIOT_OK;
    cairo.rectangle(pen, mark->box[0], mark->box[1], mark->box[2], mark->box[3]);
    cairo.clip(pen);
    return BIOT_OK;
  }
  cairo.save(pen);
  cairo.set_source_rgba(pen, mark->colour[0], mark->colour[1], mark->colour[2], mark->colour[3]);
  if (mark->kind == BIOT_MARK_IMAGE)
    status = paint_image(pen, mark, format, error);
  else if (mark->kind == BIOT_MARK_TEXT)
    paint_text(pen, mark);
  else
    paint_path(pen, mark);
  cairo.restore(pen);
  return status;
}

biot_status biot_cairo_paint(const biot_drawing *drawing, cairo_surface_t *surface,
                             biot_figure_format format, double scale, biot_error *error) {
  cairo_t *pen = start_painting(surface);
  cairo.set_source_rgba(pen, 1, 1, 1, 1);
  cairo.paint(pen);
  cairo.scale(pen, scale, scale);
  biot_status status = BIOT_OK;
  for (size_t i = 0; status == BIOT_OK && i < drawing->marks.shape[0] / sizeof(biot_mark); i++)
    status = paint_mark(pen, (biot_mark *)drawing->marks.data + i, format, error);
  cairo_status_t outcome = cairo.status(pen);
  cairo.destroy(pen);
  cairo.surface_finish(surface);
  if (outcome == CAIRO_STATUS_SUCCESS)
    outcome = cairo.surface_status(surface);
  cairo.surface_destroy(surface);
  return outcome == CAIRO_STATUS_SUCCESS ? status
                                         : BIOT_FAIL(error, "Cairo could not draw the figure: %s",
                                                     cairo.status_to_string(outcome));
}
