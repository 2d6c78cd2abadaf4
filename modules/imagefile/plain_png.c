/* Cameras write grey PNGs by the thousand. Inflating one whole takes a third of libpng's time. */
#include "imagefile/plain_png.h"

#include <libdeflate.h>
#include <stdlib.h>
#include <string.h>

#define SIGNATURE "\211PNG\r\n\032\n\0\0\0\015IHDR"
#define MOST_EXPANSION 1100.0

static size_t number_at(const uint8_t *bytes) {
  return (size_t)bytes[0] << 24 | (size_t)bytes[1] << 16 | (size_t)bytes[2] << 8 | bytes[3];
}

/* The length of the image data, joined into `packed`; 0 if a chunk is damaged. */
static size_t gather(const uint8_t *bytes, size_t size, uint8_t *packed) {
  size_t used = 0;
  for (size_t at = 8; at + 12 <= size;) {
    size_t length = number_at(bytes + at);
    if (length > size - at - 12 ||
        libdeflate_crc32(0, bytes + at + 4, length + 4) != number_at(bytes + at + 8 + length))
      return 0;
    if (memcmp(bytes + at + 4, "IDAT", 4) == 0)
      memcpy(packed + used, bytes + at + 8, length), used += length;
    at += length + 12;
  }
  return used;
}

static inline int paeth(int left, int above, int corner) {
  int to_left = abs(above - corner), to_above = abs(left - corner),
      to_corner = abs(left + above - 2 * corner);
  return to_left <= to_above && to_left <= to_corner ? left
                                                     : (to_above <= to_corner ? above : corner);
}

/* The byte before is carried along, since reading it back would wait for its store. */
static bool unfilter(const uint8_t *line, const uint8_t *above, size_t count, size_t width,
                     uint8_t *restrict out) {
  uint8_t kind = *line++;
  for (size_t i = 0; (kind == 0 || kind == 2) && i < count; i++)
    out[i] = (uint8_t)(line[i] + (kind ? above[i] : 0));
  for (size_t first = 0; first < width; first++) {
    uint8_t left = 0, corner = 0;
    for (size_t i = first; kind == 1 && i < count; i += width)
      out[i] = left = (uint8_t)(left + line[i]);
    for (size_t i = first; kind == 3 && i < count; i += width)
      out[i] = left = (uint8_t)((left + above[i]) / 2 + line[i]);
    for (size_t i = first; kind == 4 && i < count; corner = above[i], i += width)
      out[i] = left = (uint8_t)(paeth(left, above[i], corner) + line[i]);
  }
  return kind <= 4;
}

static bool inflate_all(const uint8_t *bytes, size_t size, const biot_array *lines) {
  uint8_t *packed = malloc(size);
  struct libdeflate_decompressor *inflater = libdeflate_alloc_decompressor();
  bool done = packed && inflater &&
              libdeflate_zlib_decompress(inflater, packed, gather(bytes, size, packed), lines->data,
                                         biot_array_size(lines), NULL) == LIBDEFLATE_SUCCESS;
  libdeflate_free_decompressor(inflater);
  free(packed);
  return done;
}

bool biot_plain_png(const uint8_t *bytes, size_t size, biot_array *out) {
  if (size < 45 || memcmp(bytes, SIGNATURE, 16) != 0 || (bytes[24] != 8 && bytes[24] != 16) ||
      number_at(bytes + 25) != 0)
    return false;
  size_t rows = number_at(bytes + 20), cols = number_at(bytes + 16), width = bytes[24] / 8U,
         count = cols * width;
  BIOT_ARRAY(lines);
  BIOT_ARRAY(zeros);
  biot_error ignored;
  bool done =
      rows > 0 && cols > 0 && (double)rows * (double)count < MOST_EXPANSION * (double)size &&
      biot_array_reserve(BIOT_U8, BIOT_SHAPE(rows, count + 1), &lines, &ignored) == BIOT_OK &&
      biot_array_new(BIOT_U8, BIOT_SHAPE(count), &zeros, &ignored) == BIOT_OK &&
      inflate_all(bytes, size, &lines) &&
      biot_array_reserve(width == 1 ? BIOT_U8 : BIOT_U16, BIOT_SHAPE(rows, cols), out, &ignored) ==
          BIOT_OK;
  for (size_t row = 0; done && row < rows; row++) {
    uint8_t *line = (uint8_t *)out->data + row * count;
    done = unfilter((uint8_t *)lines.data + row * (count + 1), row ? line - count : zeros.data,
                    count, width, line);
  }
  for (size_t i = 0; done && width == 2 && i < rows * cols; i++)
    ((uint16_t *)out->data)[i] =
        (uint16_t)(((uint8_t *)out->data)[2 * i] << 8 | ((uint8_t *)out->data)[2 * i + 1]);
  if (!done)
    biot_array_release(out);
  return done;
}
