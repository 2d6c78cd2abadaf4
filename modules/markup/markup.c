#include "markup/markup.h"
#include "file/file.h"

#include <cmark.h>
#include <openssl/evp.h>
#include <stdlib.h>
#include <string.h>

biot_status biot_markdown(const char *text, size_t size, biot_array *html, biot_error *error) {
  char *made = cmark_markdown_to_html(text, size, CMARK_OPT_SAFE | CMARK_OPT_VALIDATE_UTF8);
  biot_status status = biot_bytes_append(html, made, strlen(made), error);
  free(made);
  return status;
}

biot_status biot_base64(const void *bytes, size_t size, biot_array *text, biot_error *error) {
  if (size > INT32_MAX / 2)
    return BIOT_FAIL(error, "%zu bytes are too many to embed in a page", size);
  BIOT_TRY(biot_array_new(BIOT_U8, BIOT_SHAPE((size + 2) / 3 * 4 + 1), text, error));
  text->shape[0] = (size_t)EVP_EncodeBlock(text->data, bytes, (int)size);
  return BIOT_OK;
}

biot_status biot_base64_decode(const char *text, size_t size, biot_array *bytes,
                               biot_error *error) {
  static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  uint8_t values[256] = {0};
  for (uint8_t i = 0; i < 64; i++)
    values[(uint8_t)digits[i]] = i + 1;
  BIOT_TRY(biot_array_new(BIOT_U8, BIOT_SHAPE(size), bytes, error));
  size_t used = 0;
  unsigned held = 0, bits = 0;
  for (size_t i = 0; i < size; i++) {
    unsigned value = values[(uint8_t)text[i]];
    bits = text[i] == '=' ? 0 : bits + (value ? 6 : 0);
    held = value ? held << 6 | (value - 1) : held;
    if (bits >= 8)
      ((uint8_t *)bytes->data)[used++] = (uint8_t)(held >> (bits -= 8));
  }
  bytes->shape[0] = used;
  return BIOT_OK;
}
