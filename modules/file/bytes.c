#include "file/file.h"

#include <errno.h>
#include <fcntl.h>
#include <openssl/evp.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define READ_PIECE ((size_t)1 << 23)
#define HASH_CHUNK ((size_t)1 << 18)

static void close_descriptor(const int *descriptor) {
  if (*descriptor >= 0)
    close(*descriptor);
}

/* Opens without blocking, so that a pipe is refused rather than waited for. */
static biot_status open_regular(const char *path, int *descriptor, uint64_t *size,
                                biot_error *error) {
  struct stat facts;
  *descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (*descriptor < 0 || fstat(*descriptor, &facts) != 0)
    return BIOT_FAIL(error, "%s: cannot be read: %s", path, strerror(errno));
  if (!S_ISREG(facts.st_mode))
    return BIOT_FAIL(error, "%s: is %s", path,
                     S_ISDIR(facts.st_mode) ? "a folder, not a file" : "not a regular file");
  *size = (uint64_t)facts.st_size;
  return BIOT_OK;
}

static biot_status read_exactly(int descriptor, const char *path, uint64_t offset, size_t size,
                                char *to, biot_error *error) {
  for (size_t done = 0; done < size;) {
    BIOT_TRY(biot_check_interrupt(error));
    ssize_t got = pread(descriptor, to + done, size - done, (off_t)(offset + done));
    if (got <= 0)
      return BIOT_FAIL(error, "%s: cannot be read: %s", path, got ? strerror(errno) : "it shrank");
    done += (size_t)got;
  }
  return BIOT_OK;
}

biot_status biot_file_read(const char *path, uint64_t offset, size_t limit, biot_array *out,
                           biot_error *error) {
  BIOT_SCOPED(close_descriptor) int descriptor = -1;
  uint64_t size = 0;
  BIOT_TRY(open_regular(path, &descriptor, &size, error));
  size_t count = offset < size ? BIOT_MIN(size - offset, limit) : 0;
  BIOT_TRY(biot_array_reserve(BIOT_U8, BIOT_SHAPE(count), out, error));
  if (count <= READ_PIECE)
    return read_exactly(descriptor, path, offset, count, out->data, error);
  biot_status status = BIOT_OK;
#pragma omp parallel for num_threads(biot_threads())
  for (size_t done = 0; done < count; done += READ_PIECE) {
    biot_error own;
    if (read_exactly(descriptor, path, offset + done, BIOT_MIN(count - done, READ_PIECE),
                     (char *)out->data + done, &own) == BIOT_OK)
      continue;
#pragma omp critical(read_failure)
    status = BIOT_FAIL(error, "%s", own.message);
  }
  return status;
}

biot_status biot_file_write(const char *path, const void *bytes, size_t size, bool append,
                            biot_error *error) {
  FILE *file = fopen(path, append ? "abe" : "wbe");
  bool written = file && fwrite(bytes, 1, size, file) == size;
  if (file && fclose(file) != 0)
    written = false;
  return written ? BIOT_OK : BIOT_FAIL(error, "%s: cannot be written: %s", path, strerror(errno));
}

static void free_context(EVP_MD_CTX *const *context) {
  EVP_MD_CTX_free(*context);
}

static void write_hex(const unsigned char *digest, biot_digest *out) {
  for (size_t i = 0; i < 32; i++)
    snprintf(out->hex + 2 * i, 3, "%02x", digest[i]);
}

biot_status biot_sha256(const void *bytes, size_t size, biot_digest *out, biot_error *error) {
  unsigned char digest[EVP_MAX_MD_SIZE];
  if (!EVP_Digest(bytes, size, digest, NULL, EVP_sha256(), NULL))
    return BIOT_FAIL(error, "libcrypto could not compute SHA-256");
  write_hex(digest, out);
  return BIOT_OK;
}

biot_status biot_file_sha256(const char *path, biot_digest *out, biot_error *error) {
  static const _Atomic bool never;
  return biot_file_sha256_until(path, &never, out, error);
}

biot_status biot_file_sha256_until(const char *path, const _Atomic bool *stop, biot_digest *out,
                                   biot_error *error) {
  BIOT_SCOPED(close_descriptor) int descriptor = -1;
  uint64_t size = 0;
  BIOT_TRY(open_regular(path, &descriptor, &size, error));
  BIOT_ARRAY(chunk);
  BIOT_TRY(biot_array_reserve(BIOT_U8, BIOT_SHAPE(HASH_CHUNK), &chunk, error));
  BIOT_SCOPED(free_context) EVP_MD_CTX *context = EVP_MD_CTX_new();
  bool sound = context && EVP_DigestInit_ex(context, EVP_sha256(), NULL);
  for (uint64_t offset = 0; sound && offset < size; offset += HASH_CHUNK) {
    size_t count = BIOT_MIN(size - offset, HASH_CHUNK);
    BIOT_TRY(read_exactly(descriptor, path, offset, count, chunk.data, error));
    sound = !*stop && EVP_DigestUpdate(context, chunk.data, count);
  }
  unsigned char digest[EVP_MAX_MD_SIZE];
  if (!sound || !EVP_DigestFinal_ex(context, digest, NULL))
    return BIOT_FAIL(error, "%s: libcrypto could not compute SHA-256", path);
  write_hex(digest, out);
  return BIOT_OK;
}

biot_status biot_bytes_append(biot_array *bytes, const void *more, size_t size, biot_error *error) {
  size_t used = bytes->shape[0];
  if (!bytes->storage || used + size > biot_array_capacity(bytes)) {
    BIOT_ARRAY(old);
    old = *bytes;
    *bytes = (biot_array){0};
    BIOT_TRY(biot_array_new(BIOT_U8, BIOT_SHAPE(2 * (used + size)), bytes, error));
    if (used > 0)
      memcpy(bytes->data, old.data, used);
  }
  if (size > 0)
    memcpy((char *)bytes->data + used, more, size);
  bytes->shape[0] = used + size;
  return BIOT_OK;
}
