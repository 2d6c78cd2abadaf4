#include "file/file.h"
#include "imagefile/imagefile.h"
#include "imagefile/plain_png.h"

#include <png.h>
#include <string.h>

#define LITTLE_ENDIAN_HOST (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__)
/* Deflate packs at most about 1032 to 1, and a bit can expand to an RGB pixel. */
#define MOST_EXPANSION (1100.0 * 24)

#define CHUNK_BYTES ((size_t)1 << 20)

typedef struct {
  const char *bytes;
  size_t left;
} reader;

/* libpng can only report by a jump, which lands inside this file. */
static void on_error(png_structp png, png_const_charp message) {
  biot_describe(png_get_error_ptr(png), "damaged or unusable PNG: %s", message);
  png_longjmp(png, 1);
}

static void on_warning(png_structp png, png_const_charp message) {
  (void)png, (void)message;
}

static void read_bytes(png_structp png, png_bytep to, size_t size) {
  reader *from = png_get_io_ptr(png);
  if (size > from->left)
    png_error(png, "the file is cut short");
  memcpy(to, from->bytes, size);
  from->bytes += size;
  from->left -= size;
}

static biot_status decode(png_structp png, png_infop info, size_t size, biot_array *out,
                          biot_error *error) {
  if (setjmp(png_jmpbuf(png)))
    return BIOT_FAILED;
  png_read_info(png, info);
  if (png_get_color_type(png, info) == PNG_COLOR_TYPE_PALETTE)
    png_set_palette_to_rgb(png);
  png_set_packing(png);
  png_set_strip_alpha(png);
  if (LITTLE_ENDIAN_HOST)
    png_set_swap(png);
  int passes = png_set_interlace_handling(png);
  png_read_update_info(png, info);
  size_t shape[] = {png_get_image_height(png, info), png_get_image_width(png, info),
                    png_get_channels(png, info)};
  if ((double)shape[0] * (double)png_get_rowbytes(png, info) > MOST_EXPANSION * (double)size)
    return BIOT_FAIL(error, "the PNG claims %zu x %zu pixels, more than its %zu bytes can hold",
                     shape[0], shape[1], size);
  BIOT_TRY(biot_array_new(png_get_bit_depth(png, info) == 16 ? BIOT_U16 : BIOT_U8,
                          shape[2] > 1 ? 3 : 2, shape, out, error));
  for (int pass = 0; pass < passes; pass++)
    for (size_t row = 0; row < shape[0]; row++)
      png_read_row(png, (png_bytep)out->data + row * (size_t)out->strides[0], NULL);
  return BIOT_OK;
}

biot_status biot_png_decode(const void *bytes, size_t size, biot_array *out, biot_error *error) {
  if (biot_plain_png(bytes, size, out))
    return BIOT_OK;
  png_structp png = png_create_read_struct(PNG_LIBPNG_VER_STRING, error, on_error, on_warning);
  png_infop info = png_create_info_struct(png);
  reader from = {bytes, size};
  png_set_read_fn(png, &from, read_bytes);
  biot_status status =
      info ? decode(png, info, size, out, error) : BIOT_FAIL(error, "out of memory");
  png_destroy_read_struct(&png, &info, NULL);
  return status;
}

void biot_png_read_all(const char *const *paths, size_t count, biot_array *const *out) {
#pragma omp parallel for schedule(dynamic) num_threads(biot_threads())
  for (size_t i = 0; i < count; i++) {
    BIOT_ARRAY(bytes);
    biot_error ignored;
    if (biot_file_read(paths[i], 0, SIZE_MAX, &bytes, &ignored) != BIOT_OK ||
        biot_png_decode(bytes.data, bytes.shape[0], out[i], &ignored) != BIOT_OK)
      biot_array_release(out[i]);
  }
}

static void write_bytes(png_structp png, png_bytep bytes, size_t size) {
  if (biot_bytes_append(png_get_io_ptr(png), bytes, size, png_get_error_ptr(png)) != BIOT_OK)
    png_longjmp(png, 1);
}

static void flush_nothing(png_structp png) {
  (void)png;
}

/* Each row as its difference from the one above, after the byte that names that filter. */
BIOT_VECTORISED static void filter_rows(const biot_array *image, uint8_t *restrict to) {
  size_t width = biot_array_size(image) / image->shape[0] * biot_type_size(image->type);
  const uint8_t *now = image->data;
  for (size_t row = 0; row < image->shape[0]; row++, now += width, to += width) {
    *to++ = PNG_FILTER_VALUE_UP;
    if (row == 0)
      memcpy(to, now, width);
    for (size_t i = 0; row > 0 && i < width; i++)
      to[i] = (uint8_t)(now[i] - (now - width)[i]);
    for (size_t i = 0; LITTLE_ENDIAN_HOST && image->type == BIOT_U16 && i < width; i += 2) {
      uint8_t low = to[i];
      to[i] = to[i + 1];
      to[i + 1] = low;
    }
  }
}

/* libpng's own packing, by zlib, takes several times as long. */
static biot_status pack_rows(const biot_array *image, biot_array *packed, biot_error *error) {
  BIOT_ARRAY(rows);
  size_t size = biot_array_size(image) * biot_type_size(image->type) + image->shape[0];
  BIOT_TRY(biot_array_reserve(BIOT_U8, BIOT_SHAPE(size), &rows, error));
  filter_rows(image, rows.data);
  return biot_deflate(rows.data, size, packed, error);
}

static biot_status encode(png_structp png, png_infop info, const biot_array *image,
                          const biot_array *packed, double dpi) {
  if (setjmp(png_jmpbuf(png)))
    return BIOT_FAILED;
  static const int colour_types[] = {0, PNG_COLOR_TYPE_GRAY, 0, PNG_COLOR_TYPE_RGB,
                                     PNG_COLOR_TYPE_RGBA};
  png_set_IHDR(png, info, (png_uint_32)image->shape[1], (png_uint_32)image->shape[0],
               image->type == BIOT_U16 ? 16 : 8,
               colour_types[image->rank == 3 ? image->shape[2] : 1], PNG_INTERLACE_NONE,
               PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
  png_uint_32 per_metre = (png_uint_32)(dpi / 0.0254 + 0.5);
  if (per_metre > 0)
    png_set_pHYs(png, info, per_metre, per_metre, PNG_RESOLUTION_METER);
  png_write_info(png, info);
  for (size_t at = 0; at < packed->shape[0]; at += CHUNK_BYTES)
    png_write_chunk(png, (png_const_bytep) "IDAT", (png_const_bytep)packed->data + at,
                    BIOT_MIN(packed->shape[0] - at, CHUNK_BYTES));
  png_write_chunk(png, (png_const_bytep) "IEND", NULL, 0);
  return BIOT_OK;
}

biot_status biot_png_encode(const biot_array *image, double dpi, biot_array *bytes,
                            biot_error *error) {
  bool colour = image->rank == 3 && (image->shape[2] == 3 || image->shape[2] == 4);
  if (!(image->rank == 2 || colour) || biot_array_size(image) == 0)
    return BIOT_FAIL(error, "a PNG holds rows x cols or rows x cols x 3, not %s",
                     biot_array_shape_text(image).text);
  if (BIOT_MAX(image->shape[0], image->shape[1]) > PNG_USER_WIDTH_MAX)
    return BIOT_FAIL(error, "a side of a PNG has at most %d pixels; write .tif, .npy or .h5",
                     PNG_USER_WIDTH_MAX);
  if (image->type > BIOT_U16)
    return BIOT_FAIL(error,
                     "a PNG holds u8 or u16, not %s; convert with astype, write .tif, .npy or .h5, "
                     "or draw it with biot.plot",
                     biot_type_names[image->type]);
  BIOT_ARRAY(pixels);
  BIOT_TRY(biot_array_as(image, image->type, &pixels, error));
  BIOT_ARRAY(packed);
  BIOT_TRY(pack_rows(&pixels, &packed, error));
  png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, error, on_error, on_warning);
  png_infop info = png_create_info_struct(png);
  png_set_write_fn(png, bytes, write_bytes, flush_nothing);
  biot_status status =
      info ? encode(png, info, &pixels, &packed, dpi) : BIOT_FAIL(error, "out of memory");
  png_destroy_write_struct(&png, &info);
  return status;
}
