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
