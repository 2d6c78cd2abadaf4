#include "file/file.h"

#include <libdeflate.h>

#define ZLIB_CONST
#include <zlib.h>

/* Deflate cannot pack tighter. */
#define MOST_RATIO 1032

biot_status biot_inflate(const void *packed, size_t packed_size, size_t size, const uint32_t *crc,
                         biot_array *out, biot_error *error) {
  if (size > UINT32_MAX || packed_size > UINT32_MAX || size / MOST_RATIO > packed_size)
    return BIOT_FAIL(error, "it claims to unpack %zu bytes into %zu", packed_size, size);
  BIOT_TRY(biot_array_new(BIOT_U8, BIOT_SHAPE(size), out, error));
  z_stream stream = {.next_in = packed,
                     .avail_in = (uInt)packed_size,
                     .next_out = out->data,
                     .avail_out = (uInt)size};
  if (inflateInit2(&stream, crc ? -MAX_WBITS : MAX_WBITS) != Z_OK)
    return BIOT_FAIL(error, "out of memory");
  bool whole = inflate(&stream, Z_FINISH) == Z_STREAM_END && stream.avail_out == 0;
  inflateEnd(&stream);
  return whole && (!crc || crc32_z(0, out->data, size) == *crc)
             ? BIOT_OK
             : BIOT_FAIL(error, "its packed data is damaged");
}

biot_status biot_check_zlib(const void *packed, size_t packed_size, biot_error *error) {
  z_stream stream = {.next_in = packed, .avail_in = (uInt)packed_size};
  if (inflateInit(&stream) != Z_OK)
    return BIOT_FAIL(error, "out of memory");
  int code = Z_OK;
  for (Bytef dropped[1 << 16]; code == Z_OK && !biot_interrupted();) {
    stream.next_out = dropped;
    stream.avail_out = sizeof dropped;
    code = inflate(&stream, Z_NO_FLUSH);
  }
  inflateEnd(&stream);
  BIOT_TRY(biot_check_interrupt(error));
  return code == Z_STREAM_END ? BIOT_OK : BIOT_FAIL(error, "its packed data is damaged");
}

biot_status biot_deflate(const void *bytes, size_t size, biot_array *out, biot_error *error) {
  size_t room = libdeflate_zlib_compress_bound(NULL, size);
  BIOT_TRY(biot_array_reserve(BIOT_U8, BIOT_SHAPE(room), out, error));
  struct libdeflate_compressor *packer = libdeflate_alloc_compressor(1);
  if (!packer)
    return BIOT_FAIL(error, "out of memory");
  out->shape[0] = libdeflate_zlib_compress(packer, bytes, size, out->data, room);
  libdeflate_free_compressor(packer);
  return BIOT_OK;
}
