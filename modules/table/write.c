#include "file/file.h"
#include "table/table.h"
#include "text/text.h"

#define BUFFER ((size_t)1 << 20)

biot_status biot_table_append(const char *path, const biot_array *matrix, char separator,
                              biot_error *error) {
  if (matrix->rank != 2)
    return BIOT_FAIL(error, "%s: text holds a matrix, not shape %s", path,
                     biot_array_shape_text(matrix).text);
  BIOT_ARRAY(all);
  BIOT_ARRAY(buffer);
  BIOT_TRY(biot_array_as(matrix, BIOT_F64, &all, error));
  BIOT_TRY(biot_array_new(BIOT_U8, BIOT_SHAPE(BUFFER + BIOT_NUMBER_TEXT), &buffer, error));
  char *text = buffer.data;
  size_t used = 0, size = biot_array_size(matrix);
  for (size_t i = 0; i < size; i++) {
    used += biot_text_format_number(((double *)all.data)[i], matrix->type == BIOT_F32, text + used);
    text[used++] = (char)((i + 1) % matrix->shape[1] ? separator : '\n');
    if (used < BUFFER && i + 1 < size)
      continue;
    BIOT_TRY(biot_check_interrupt(error));
    BIOT_TRY(biot_file_write(path, text, used, true, error));
    used = 0;
  }
  return BIOT_OK;
}
