#include "drawing/canvas.h"
#include "file/file.h"
#include "text/text.h"

#include <stdlib.h>
#include <string.h>

biot_status biot_drawing_new(double width, double height, biot_drawing **out, biot_error *error) {
  if (!(width >= 1 && height >= 1 && width < 14400 && height < 14400))
    return BIOT_FAIL(error, "a figure cannot measure %g by %g points", width, height);
  *out = calloc(1, sizeof **out);
  if (!*out)
    return BIOT_FAIL(error, "out of memory");
  **out = (biot_drawing){.width = width, .height = height};
  return BIOT_OK;
}

/* U+FDD0 to U+FDEF, and the last two codes of each plane, in valid UTF-8. */
static size_t noncharacter_bytes(const uint8_t *at) {
  size_t length = at[0] == 0xEF ? 3 : at[0] >= 0xF0 && (at[1] & 0xF) == 0xF ? 4 : 0;
  bool ends_plane = length && at[length - 2] == 0xBF && at[length - 1] >= 0xBE;
  return ends_plane || (length == 3 && at[1] == 0xB7 && at[2] >= 0x90 && at[2] < 0xB0) ? length : 0;
}

/* Cairo gives up on the whole page at one invalid character. */
static biot_status copy_text(const biot_array *text, biot_array *out, biot_error *error) {
  BIOT_ARRAY(plain);
  BIOT_TRY(biot_array_as(text, BIOT_U8, &plain, error));
  size_t size = biot_array_size(text);
  BIOT_TRY(biot_bytes_append(out, plain.data, size, error));
  BIOT_TRY(biot_bytes_append(out, "", 1, error));
  char *copy = out->data;
  for (size_t at = 0; (at += biot_text_valid_prefix(copy + at, size - at)) < size;)
    copy[at] = '?';
  for (size_t at = 0; at < size; at++)
    memset(copy + at, '?', noncharacter_bytes((uint8_t *)copy + at));
  return BIOT_OK;
}

static biot_status copy_data(const biot_mark *mark, biot_array *out, biot_error *error) {
  const biot_array *data = &mark->data;
  if (mark->kind == BIOT_MARK_CLIP)
    return BIOT_OK;
  if (mark->kind == BIOT_MARK_TEXT)
    return copy_text(data, out, error);
  bool image = mark->kind == BIOT_MARK_IMAGE;
  if (data->rank != 2 + image || data->shape[1 + image] != (image ? 4 : 2) ||
      (image && biot_array_size(data) == 0))
    return BIOT_FAIL(error, "shape %s cannot be drawn", biot_array_shape_text(data).text);
  return biot_array_copy(data, image ? BIOT_U8 : BIOT_F64, out, error);
}

static void drop_renderings(biot_drawing *drawing) {
  for (size_t i = 0; i < BIOT_COUNT(drawing->ahead); i++) {
    biot_chore_cancel(&drawing->ahead[i].chore);
    biot_array_release(&drawing->ahead[i].bytes);
  }
}

biot_status biot_drawing_add(biot_drawing *drawing, const biot_mark *mark, biot_error *error) {
  drop_renderings(drawing);
  BIOT_ARRAY(data);
  BIOT_TRY(copy_data(mark, &data, error));
  biot_mark kept = *mark;
  kept.data = data;
  BIOT_TRY(biot_bytes_append(&drawing->marks, &kept, sizeof kept, error));
  biot_array_share(&data);
  return BIOT_OK;
}

void biot_drawing_free(biot_drawing *drawing) {
  if (!drawing)
    return;
  drop_renderings(drawing);
  for (size_t i = 0; i < drawing->marks.shape[0] / sizeof(biot_mark); i++)
    biot_array_release(&((biot_mark *)drawing->marks.data)[i].data);
  biot_array_release(&drawing->marks);
  free(drawing);
}
