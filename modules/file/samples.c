#include "file/file.h"

#include <math.h>
#include <string.h>

#define RUN 512

static double half_float(uint64_t bits) {
  int exponent = (int)(bits >> 10 & 31);
  double fraction = (double)(bits & 1023), size = ldexp(fraction + 1024, exponent - 25);
  if (exponent == 0)
    size = ldexp(fraction, -24);
  if (exponent == 31)
    size = fraction == 0 ? INFINITY : NAN;
  return bits >> 15 ? -size : size;
}

double biot_decode_sample(const uint8_t *bytes, biot_sample_format format) {
  uint64_t bits = 0;
  for (size_t i = 0; i < format.width; i++)
    bits = bits << 8 | bytes[format.big_endian ? i : format.width - 1 - i];
  if (format.kind == 'u')
    return (double)bits;
  if (format.kind == 'i') {
    uint64_t sign = (uint64_t)1 << (8 * format.width - 1);
    return (double)(int64_t)((bits ^ sign) - sign);
  }
  if (format.width == 2)
    return half_float(bits);
  union {
    uint32_t bits;
    float value;
  } narrow = {(uint32_t)bits};
  union {
    uint64_t bits;
    double value;
  } wide = {bits};
  return format.width == 4 ? narrow.value : wide.value;
}

biot_type biot_sample_type(biot_sample_format format) {
  if (format.kind == 'f')
    return format.width <= 4 ? BIOT_F32 : BIOT_F64;
  if (format.kind == 'i')
    return format.width <= 4 ? BIOT_I32 : BIOT_F64;
  return format.width == 1 ? BIOT_U8 : (format.width == 2 ? BIOT_U16 : BIOT_F64);
}

biot_status biot_decode_samples(const void *bytes, size_t size, biot_sample_format format,
                                size_t count, size_t stride, biot_array *out, biot_error *error) {
  size_t width = format.width;
  bool integer = format.kind == 'u' || format.kind == 'i';
  if (!(integer || format.kind == 'f') ||
      !(width == 2 || width == 4 || width == 8 || (width == 1 && integer)))
    return BIOT_FAIL(error, "samples of kind '%c' and %zu bytes are not supported", format.kind,
                     width);
  if (count > 0 && (stride < width || size < width || (size - width) / stride < count - 1))
    return BIOT_FAIL(error, "%zu samples do not fit into %zu bytes", count, size);
  biot_type type = biot_sample_type(format);
  BIOT_TRY(biot_array_reserve(type, BIOT_SHAPE(count), out, error));
  size_t held = biot_type_size(type);
  bool native = width == 1 || format.big_endian == (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__);
  if (native && stride == width && held == width && !(integer && width == 8)) {
    memcpy(out->data, bytes, count * width);
    return BIOT_OK;
  }
  double values[RUN];
  for (size_t first = 0; first < count; first += RUN) {
    size_t length = BIOT_MIN(count - first, RUN);
    for (size_t i = 0; i < length; i++)
      values[i] = biot_decode_sample((const uint8_t *)bytes + (first + i) * stride, format);
    biot_store(type, (char *)out->data + first * held, (ptrdiff_t)held, length, values);
  }
  return BIOT_OK;
}

biot_status biot_encode_big_endian(const biot_array *values, biot_array *bytes, biot_error *error) {
  BIOT_ARRAY(whole);
  BIOT_TRY(biot_array_as(values, values->type, &whole, error));
  size_t width = biot_type_size(values->type), size = biot_array_size(values) * width;
  size_t swap = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? 0 : width - 1;
  BIOT_TRY(biot_array_new(BIOT_U8, BIOT_SHAPE(size), bytes, error));
  for (size_t i = 0; i < size; i++)
    ((uint8_t *)bytes->data)[i] = ((const uint8_t *)whole.data)[i ^ swap];
  return BIOT_OK;
}
