/* Text for web pages. Results are u8 vectors. */
#ifndef BIOT_MARKUP_H
#define BIOT_MARKUP_H

#include "array/array.h"

/* CommonMark as HTML; raw HTML and unsafe links in it are dropped. */
biot_status biot_markdown(const char *text, size_t size, biot_array *html, biot_error *error);
biot_status biot_base64(const void *bytes, size_t size, biot_array *text, biot_error *error);

/* Other characters are skipped, and padded pieces may follow each other. */
biot_status biot_base64_decode(const char *text, size_t size, biot_array *bytes, biot_error *error);

#endif
