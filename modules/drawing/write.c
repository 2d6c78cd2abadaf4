#include "drawing/canvas.h"
#include "file/file.h"
#include "imagefile/imagefile.h"

#include <endian.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MOST_IDS 256

static cairo_status_t collect(void *bytes, const unsigned char *more, unsigned size) {
  biot_error ignored;
  return biot_bytes_append(bytes, more, size, &ignored) == BIOT_OK ? CAIRO_STATUS_SUCCESS
                                                                   : CAIRO_STATUS_NO_MEMORY;
}

static biot_status render_png(const biot_figure_file *file, biot_array *bytes, biot_error *error) {
  double scale = file->dpi / 72;
  size_t rows = (size_t)ceil(file->drawing->height * scale),
         cols = (size_t)ceil(file->drawing->width * scale);
  if (rows > INT16_MAX || cols > INT16_MAX)
    return BIOT_FAIL(error, "%zu x %zu pixels are too many for a figure; lower its dpi", rows,
                     cols);
  BIOT_ARRAY(page);
  BIOT_TRY(biot_array_new(BIOT_U8, BIOT_SHAPE(rows, cols, 4), &page, error));
  cairo_surface_t *surface = cairo.image_surface_create_for_data(
      page.data, CAIRO_FORMAT_RGB24, (int)cols, (int)rows, (int)cols * 4);
  BIOT_TRY(biot_cairo_paint(file->drawing, surface, BIOT_PNG, scale, error));
  uint8_t *packed = page.data;
  /* Each pixel's fourth byte is overwritten by the next one. */
  for (size_t i = 0; i < rows * cols; i++) {
    uint32_t pixel = 0;
    memcpy(&pixel, packed + 4 * i, sizeof pixel);
    pixel = htobe32(pixel << 8);
    memcpy(packed + 3 * i, &pixel, sizeof pixel);
  }
  biot_array rgb = {page.storage, packed, BIOT_U8, 3, {rows, cols, 3}, {3 * (ptrdiff_t)cols, 3, 1}};
  return biot_png_encode(&rgb, file->dpi, bytes, error);
}

/* Cairo numbers images and surfaces across the whole process, so their ids are renumbered in order
 * of appearance. Viewers are also told not to smooth images, which Cairo omits. */
static biot_status tidy_svg(const char *text, biot_array *bytes, biot_error *error) {
  long seen[MOST_IDS];
  size_t count = 0;
  const char *root = strstr(text, "<svg ") + 5,
             *style = "style=\"image-rendering:optimizeSpeed;image-rendering:pixelated\" ";
  BIOT_TRY(biot_bytes_append(bytes, text, (size_t)(root - text), error));
  BIOT_TRY(biot_bytes_append(bytes, style, strlen(style), error));
  for (const char *at = text = root; (at = strpbrk(at, "\"#"));) {
    size_t word = strspn(++at, "abcdefghijklmnopqrstuvwxyz-"),
           digits = strspn(at + word, "0123456789"), place = 0;
    bool global = strncmp(at, "image", 5) == 0 || strncmp(at, "surface", 7) == 0 ||
                  strncmp(at, "source-", 7) == 0;
    if (!global || digits == 0 || count == MOST_IDS)
      continue;
    seen[count] = strtol(at + word, NULL, 10);
    while (seen[place] != seen[count])
      place++;
    count += place == count;
    char number[24];
    BIOT_TRY(biot_bytes_append(bytes, text, (size_t)(at + word - text), error));
    BIOT_TRY(biot_bytes_append(bytes, number, (size_t)snprintf(number, sizeof number, "%zu", place),
                               error));
    text = at + word + digits;
  }
  return biot_bytes_append(bytes, text, strlen(text), error);
}

static biot_status render_svg(const biot_drawing *drawing, biot_array *bytes, biot_error *error) {
  BIOT_ARRAY(raw);
  BIOT_TRY(biot_cairo_paint(
      drawing, cairo.svg_surface_create_for_stream(collect, &raw, drawing->width, drawing->height),
      BIOT_SVG, 1, error));
  BIOT_TRY(biot_bytes_append(&raw, "", 1, error));
  return tidy_svg(raw.data, bytes, error);
}

static biot_status render_pdf(const biot_drawing *drawing, biot_array *bytes, biot_error *error) {
  cairo_surface_t *surface =
      cairo.pdf_surface_create_for_stream(collect, bytes, drawing->width, drawing->height);
  cairo.pdf_surface_set_metadata(surface, CAIRO_PDF_METADATA_CREATE_DATE, "1970-01-01T00:00:00Z");
  return biot_cairo_paint(drawing, surface, BIOT_PDF, 1, error);
}

static biot_status render(const biot_figure_file *file, biot_array *bytes, biot_error *error) {
  BIOT_TRY(biot_check_interrupt(error));
  if (file->format == BIOT_PNG)
    return render_png(file, bytes, error);
  return (file->format == BIOT_SVG ? render_svg : render_pdf)(file->drawing, bytes, error);
}

/* A failure is met again when the file is written. */
static void render_ahead(biot_chore *chore) {
  biot_rendering *own = (biot_rendering *)chore;
  biot_error ignored;
  BIOT_ARRAY(bytes);
  if (render(&own->file, &bytes, &ignored) == BIOT_OK)
    own->bytes = biot_array_share(&bytes);
}

biot_status biot_drawing_prepare(biot_drawing *drawing, double dpi, biot_error *error) {
  BIOT_TRY(biot_cairo_load(error));
  for (size_t i = 0; i < BIOT_COUNT(drawing->ahead) && !drawing->ahead[i].file.drawing; i++) {
    drawing->ahead[i].file = (biot_figure_file){drawing, (biot_figure_format)i, dpi, NULL};
    biot_chore_start(&drawing->ahead[i].chore, render_ahead);
  }
  return BIOT_OK;
}

static biot_status write_one(const biot_figure_file *file, biot_error *error) {
  biot_rendering *ahead = &file->drawing->ahead[file->format];
  BIOT_ARRAY(bytes);
  biot_chore_finish(&ahead->chore);
  if (ahead->bytes.storage && ahead->file.dpi == file->dpi)
    bytes = biot_array_share(&ahead->bytes);
  else
    BIOT_TRY(render(file, &bytes, error));
  return biot_file_write(file->path, bytes.data, bytes.shape[0], false, error);
}

biot_status biot_drawing_write(const biot_figure_file *files, size_t count, biot_error *error) {
  BIOT_TRY(biot_cairo_load(error));
  size_t first_failure = count;
#pragma omp parallel for schedule(dynamic) num_threads(biot_threads())
  for (size_t i = 0; i < count; i++) {
    biot_error own;
    if (write_one(&files[i], &own) == BIOT_OK)
      continue;
#pragma omp critical(figure_failure)
    if (i < first_failure) {
      first_failure = i;
      *error = own;
    }
  }
  return first_failure == count ? BIOT_OK : BIOT_FAILED;
}
