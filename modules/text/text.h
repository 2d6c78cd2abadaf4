/* Text encodings and numbers in text. */
#ifndef BIOT_TEXT_H
#define BIOT_TEXT_H

#include "array/array.h"

/* Turns the bytes of a text file into UTF-8 with "\n" or "\r\n" line ends and no byte-order mark.
 * With `encoding` NULL, UTF-8, UTF-16 and UTF-32 are recognised and anything else is taken as
 * Windows-1252; otherwise it is a name that iconv knows. Both arrays are contiguous u8 vectors. */
biot_status biot_text_decode(const biot_array *bytes, const char *encoding, biot_array *out,
                             biot_error *error);

/* The length of the leading part of `text` that is valid UTF-8. */
size_t biot_text_valid_prefix(const char *text, size_t size);

/* Parses the number at `text`, correctly rounded, with `decimal` as its mark. Returns the end of
 * it, or NULL if there is none. */
const char *biot_text_parse_number(const char *text, const char *end, char decimal, double *value);

/* Up to `most` numbers that stand apart by blanks or line ends, from `*offset`, which is moved past
 * them. A word ends them, unless `skip_words` is set. */
biot_status biot_text_numbers(const char *text, size_t size, size_t *offset, size_t most,
                              bool skip_words, biot_array *out, biot_error *error);

#define BIOT_NUMBER_TEXT 32

/* The shortest text that reads back as `value`, in single precision if asked. Returns its length.
 */
size_t biot_text_format_number(double value, bool single, char text[BIOT_NUMBER_TEXT]);

#endif
