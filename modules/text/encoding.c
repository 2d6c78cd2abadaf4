#include "text/text.h"

#include <errno.h>
#include <iconv.h>
#include <string.h>

#define PIECE ((size_t)1 << 18)

/* The length of the UTF-8 character at `text`, or 0. */
static size_t character_length(const uint8_t *text, size_t size) {
  if (text[0] < 0x80)
    return 1;
  size_t length = text[0] >= 0xF0 ? 4 : (text[0] >= 0xE0 ? 3 : 2);
  if (text[0] < 0xC2 || text[0] > 0xF4 || length > size)
    return 0;
  uint32_t code = text[0] & (0xFFU >> (length + 1));
  for (size_t i = 1; i < length; i++) {
    if ((text[i] & 0xC0) != 0x80)
      return 0;
    code = code << 6 | (text[i] & 0x3FU);
  }
  static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
  return code >= smallest[length] && code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF) ? length
                                                                                          : 0;
}

size_t biot_text_valid_prefix(const char *text, size_t size) {
  size_t at = 0;
  while (at < size) {
    uint64_t words[4];
    if (at + sizeof words <= size) {
      memcpy(words, text + at, sizeof words);
      if (!((words[0] | words[1] | words[2] | words[3]) & 0x8080808080808080U)) {
        at += sizeof words;
        continue;
      }
    }
    size_t length = character_length((const uint8_t *)text + at, size - at);
    if (length == 0)
      break;
    at += length;
  }
  return at;
}

static bool starts(const biot_array *bytes, const char *mark, size_t length) {
  return bytes->shape[0] >= length && memcmp(bytes->data, mark, length) == 0;
}

/* Whether any byte is zero, beyond ASCII, or a carriage return without its line feed. */
BIOT_VECTORISED static bool is_odd(const uint8_t *text, size_t size) {
  uint8_t odd = 0;
  for (size_t i = 0; i < size; i++)
    odd |= (uint8_t)(((int8_t)text[i] <= 0) | ((text[i] == '\r') & (text[i + 1] != '\n')));
  return odd;
}

/* The length of the start that needs a closer look. Of a long log that is mostly just its header.
 */
static size_t odd_length(const biot_array *bytes) {
  size_t size = bytes->shape[0], length = 0;
  const uint8_t *text = bytes->data;
  if (size <= PIECE || (int8_t)text[size - 1] <= 0 || text[size - 1] == '\r')
    return size;
#pragma omp parallel for reduction(max : length) num_threads(biot_threads())
  for (size_t first = 0; first < size - 1; first += PIECE)
    if (is_odd(text + first, BIOT_MIN(size - 1 - first, PIECE)))
      length = BIOT_MIN(first + PIECE + 2, size);
  return length;
}

/* NULL means that the bytes are UTF-8 already. */
static const char *guess_encoding(const biot_array *bytes, size_t odd) {
  if (starts(bytes, "\xFF\xFE\0\0", 4))
    return "UTF-32LE";
  if (starts(bytes, "\0\0\xFE\xFF", 4))
    return "UTF-32BE";
  if (starts(bytes, "\xFF\xFE", 2))
    return "UTF-16LE";
  if (starts(bytes, "\xFE\xFF", 2))
    return "UTF-16BE";
  /* Unmarked UTF-16 of mostly Latin text has a zero in every other byte. */
  const char *text = bytes->data;
  size_t size = bytes->shape[0], sample = BIOT_MIN(size, 512), zeros[2] = {0, 0};
  for (size_t i = 0; i < sample; i++)
    zeros[i % 2] += text[i] == 0;
  if (zeros[1] > sample / 4 && zeros[0] == 0)
    return "UTF-16LE";
  if (zeros[0] > sample / 4 && zeros[1] == 0)
    return "UTF-16BE";
  return biot_text_valid_prefix(text, odd) == odd ? NULL : "WINDOWS-1252";
}

static biot_status convert(const biot_array *bytes, const char *encoding, biot_array *out,
                           biot_error *error) {
  size_t left = bytes->shape[0], room = 3 * left + 4;
  BIOT_TRY(biot_array_new(BIOT_U8, BIOT_SHAPE(room), out, error));
  iconv_t converter = iconv_open("UTF-8", encoding);
  if ((intptr_t)converter == -1)
    return BIOT_FAIL(error, "the encoding '%s' is unknown", encoding);
  char *from = bytes->data, *to = out->data;
  /* EINVAL is a last character cut in two, which is dropped. */
  bool sound = iconv(converter, &from, &left, &to, &room) != (size_t)-1 || errno == EINVAL;
  iconv_close(converter);
  if (!sound)
    return BIOT_FAIL(error, "byte %zu is not %s text; if this is a text file, name its `encoding`",
                     bytes->shape[0] - left + 1, encoding);
  out->shape[0] -= room;
  return BIOT_OK;
}

/* Classic Mac files end their lines with a bare carriage return. */
static biot_status mend_line_ends(biot_array *text, size_t odd, biot_error *error) {
  size_t size = text->shape[0];
  bool owned = false;
  for (size_t at = 0; at < odd; at++) {
    const char *start = text->data, *found = memchr(start + at, '\r', odd - at);
    if (!found)
      break;
    at = (size_t)(found - start);
    if (at + 1 < size &&
        (found[1] == '\n' || (found[1] == '\r' && at + 2 < size && found[2] == '\n')))
      continue;
    if (!owned) {
      BIOT_ARRAY(shared);
      shared = *text;
      *text = (biot_array){0};
      BIOT_TRY(biot_array_copy(&shared, BIOT_U8, text, error));
      owned = true;
    }
    ((char *)text->data)[at] = '\n';
  }
  return BIOT_OK;
}

biot_status biot_text_decode(const biot_array *bytes, const char *encoding, biot_array *out,
                             biot_error *error) {
  size_t odd = odd_length(bytes);
  if (!encoding)
    encoding = guess_encoding(bytes, odd);
  if (encoding)
    BIOT_TRY(convert(bytes, encoding, out, error));
  else
    *out = biot_array_share(bytes);
  while (starts(out, "\xEF\xBB\xBF", 3))
    biot_array_narrow(out, 0, 3, out->shape[0] - 3, 1);
  /* DOS ends text with Ctrl-Z, and a logger that loses power leaves zeros. */
  const char *text = out->data;
  while (out->shape[0] > 0 && (text[out->shape[0] - 1] == 0x1A || text[out->shape[0] - 1] == 0))
    out->shape[0]--;
  odd = encoding ? out->shape[0] : BIOT_MIN(odd, out->shape[0]);
  if (memchr(text, 0, odd))
    return BIOT_FAIL(error, "this is binary data, not text");
  return mend_line_ends(out, odd, error);
}
