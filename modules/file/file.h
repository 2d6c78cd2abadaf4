/* Files as bytes, as plain binary samples, and as checksums; folders. */
#ifndef BIOT_FILE_H
#define BIOT_FILE_H

#include "array/array.h"

/* Up to `limit` bytes from `offset`, as a u8 vector; fewer at the end of the file. */
biot_status biot_file_read(const char *path, uint64_t offset, size_t limit, biot_array *out,
                           biot_error *error);

/* Writes or appends; a full disk is an error. */
biot_status biot_file_write(const char *path, const void *bytes, size_t size, bool append,
                            biot_error *error);

/* Grows a u8 vector that starts zeroed and that nothing else shares. */
biot_status biot_bytes_append(biot_array *bytes, const void *more, size_t size, biot_error *error);

typedef struct {
  char kind;    /* 'u', 'i' or 'f' */
  size_t width; /* in bytes */
  bool big_endian;
} biot_sample_format;

/* The smallest type that holds such samples; 64-bit integers round to f64. */
biot_type biot_sample_type(biot_sample_format format);

/* `count` samples that lie `stride` bytes apart in `size` bytes. */
biot_status biot_decode_samples(const void *bytes, size_t size, biot_sample_format format,
                                size_t count, size_t stride, biot_array *out, biot_error *error);

/* One such sample, of a format that biot_decode_samples accepts. */
double biot_decode_sample(const uint8_t *bytes, biot_sample_format format);

/* The array's elements as bytes, most significant first. */
biot_status biot_encode_big_endian(const biot_array *values, biot_array *bytes, biot_error *error);

/* A zlib stream, packed for speed. */
biot_status biot_deflate(const void *bytes, size_t size, biot_array *out, biot_error *error);

/* Fails unless the bytes are a whole zlib stream with the right checksum. */
biot_status biot_check_zlib(const void *packed, size_t packed_size, biot_error *error);

/* Unpacks `size` bytes: a bare deflate stream with the checksum `crc`, as in a ZIP archive, or if
 * that is NULL a zlib stream. */
biot_status biot_inflate(const void *packed, size_t packed_size, size_t size, const uint32_t *crc,
                         biot_array *out, biot_error *error);

typedef struct {
  char hex[65];
} biot_digest;

biot_status biot_sha256(const void *bytes, size_t size, biot_digest *out, biot_error *error);
biot_status biot_file_sha256(const char *path, biot_digest *out, biot_error *error);

/* The same, but it gives up when `stop` is set. */
biot_status biot_file_sha256_until(const char *path, const _Atomic bool *stop, biot_digest *out,
                                   biot_error *error);

/* Checksums of many files, worked out on idle cores while the caller goes on. */
typedef struct biot_hashing biot_hashing;

biot_status biot_hashing_new(biot_hashing **out, biot_error *error);
biot_status biot_hashing_add(biot_hashing *hashing, const char *path, biot_error *error);
/* Does what is left on all threads. The digests, one per path, live as long as `hashing`. */
biot_status biot_hashing_finish(biot_hashing *hashing, const biot_digest **digests, size_t *count,
                                biot_error *error);
void biot_hashing_free(biot_hashing *hashing);

/* Creates the folder and its missing parents. */
biot_status biot_make_folder(const char *path, biot_error *error);

/* Removes a file or a whole folder, without following links. */
biot_status biot_remove_tree(const char *path, biot_error *error);

/* Puts the folder `fresh` at `place`, on disk and in one step where the file system can. What was
 * at `place` is left at `fresh`. */
biot_status biot_replace_folder(const char *fresh, const char *place, biot_error *error);

#endif
