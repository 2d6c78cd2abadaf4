#include "text/text.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define MAX_DIGITS 19
#define MAX_LENGTH 127

static const long double powers_of_ten[] = {1e0L,  1e1L,  1e2L,  1e3L,  1e4L,  1e5L,  1e6L,
                                            1e7L,  1e8L,  1e9L,  1e10L, 1e11L, 1e12L, 1e13L,
                                            1e14L, 1e15L, 1e16L, 1e17L, 1e18L, 1e19L, 1e20L,
                                            1e21L, 1e22L, 1e23L, 1e24L, 1e25L, 1e26L, 1e27L};
static const double exact_powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                      1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                      1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

static inline bool is_digit(char c) {
  return (unsigned)(c - '0') < 10;
}

/* One operation on exact operands rounds correctly, and is several times faster than strtod. */
static inline bool scale_exactly(uint64_t digits, int exponent, double *value) {
  size_t power = (size_t)abs(exponent);
  if (digits < (uint64_t)1 << 53 && power < BIOT_COUNT(exact_powers)) {
    double whole = (double)(int64_t)digits;
    *value = exponent < 0 ? whole / exact_powers[power] : whole * exact_powers[power];
    return true;
  }
  if (LDBL_MANT_DIG != 64 || power >= BIOT_COUNT(powers_of_ten))
    return false;
  long double wide = exponent < 0 ? digits / powers_of_ten[power] : digits * powers_of_ten[power];
  uint64_t mantissa = 0;
  memcpy(&mantissa, &wide, sizeof mantissa);
  *value = (double)wide;
  /* Rounding twice can only go wrong from exactly halfway between two doubles. */
  return (mantissa & 0x7FF) != 0x400;
}

static const char *parse_slowly(const char *text, const char *end, char decimal, double *value) {
  char copy[MAX_LENGTH + 1];
  size_t length = (size_t)(end - text);
  if (length > MAX_LENGTH)
    return NULL;
  for (size_t i = 0; i < length; i++)
    copy[i] = (char)(text[i] == decimal ? '.' : text[i]);
  copy[length] = '\0';
  *value = strtod(copy, NULL);
  return end;
}

static inline const char *parse_exponent(const char *at, const char *end, int *exponent) {
  if (at == end || (*at | 0x20) != 'e')
    return at;
  const char *next = at + 1;
  bool negative = next < end && *next == '-';
  next += next < end && (*next == '-' || *next == '+');
  if (next == end || !is_digit(*next))
    return at;
  int written = 0;
  for (; next < end && is_digit(*next); next++)
    written = BIOT_MIN(written * 10 + (*next - '0'), 99999);
  *exponent += negative ? -written : written;
  return next;
}

/* Eight bytes at a time, because a loop's end at each number's own length cannot be predicted. */
static inline const char *parse_digits(const char *at, const char *end, uint64_t *digits) {
  static const uint64_t scales[] = {1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000};
  while (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && end - at >= 8) {
    uint64_t word = 0;
    memcpy(&word, at, sizeof word);
    word ^= 0x3030303030303030U;
    uint64_t others = (word | (word + 0x7676767676767676U)) & 0x8080808080808080U;
    int count = others ? __builtin_ctzll(others) / 8 : 8;
    word = word << (32 - 4 * count) << (32 - 4 * count);
    word = (word * 10 + (word >> 8)) & 0x00FF00FF00FF00FFU;
    word = (word * 100 + (word >> 16)) & 0x0000FFFF0000FFFFU;
    *digits = *digits * scales[count] + ((word * 10000 + (word >> 32)) & 0xFFFFFFFFU);
    at += count;
    if (others)
      return at;
  }
  for (; at < end && is_digit(*at); at++)
    *digits = *digits * 10 + (uint64_t)(*at - '0');
  return at;
}

const char *biot_text_parse_number(const char *text, const char *end, char decimal, double *value) {
  const char *at = text;
  bool negative = at < end && *at == '-';
  at += at < end && (*at == '-' || *at == '+');
  const char *first = at;
  uint64_t digits = 0;
  at = parse_digits(at, end, &digits);
  ptrdiff_t count = at - first, decimals = 0;
  if (at < end && *at == decimal) {
    first = at + 1;
    at = parse_digits(first, end, &digits);
    decimals = at - first;
  }
  count += decimals;
  if (count == 0 || count > MAX_LENGTH)
    return NULL;
  int exponent = -(int)decimals;
  at = parse_exponent(at, end, &exponent);
  if (count > MAX_DIGITS || !scale_exactly(digits, exponent, value))
    return parse_slowly(text, at, decimal, value);
  *value = copysign(*value, 0.5 - negative);
  return at;
}

size_t biot_text_format_number(double value, bool single, char text[BIOT_NUMBER_TEXT]) {
  if (!isfinite(value))
    return (size_t)snprintf(text, BIOT_NUMBER_TEXT, "%s",
                            isnan(value) ? "NaN" : (value > 0 ? "Inf" : "-Inf"));
  for (int digits = single ? FLT_DIG : DBL_DIG;; digits++) {
    size_t length = (size_t)snprintf(text, BIOT_NUMBER_TEXT, "%.*g", digits, value);
    double read = 0;
    biot_text_parse_number(text, text + length, '.', &read);
    if (digits == DBL_DECIMAL_DIG || (single ? (float)read == (float)value : read == value))
      return length;
  }
}

biot_status biot_text_numbers(const char *text, size_t size, size_t *offset, size_t most,
                              bool skip_words, biot_array *out, biot_error *error) {
  const char *at = text + BIOT_MIN(*offset, size), *end = text + size;
  BIOT_TRY(
      biot_array_new(BIOT_F64, BIOT_SHAPE(BIOT_MIN(most, (size_t)(end - at + 1) / 2)), out, error));
  size_t count = 0;
  while (count < out->shape[0]) {
    while (at < end && (unsigned char)*at <= ' ')
      at++;
    const char *stop = at;
    while (stop < end && (unsigned char)*stop > ' ')
      stop++;
    double value = NAN;
    bool number = biot_text_parse_number(at, end, '.', &value) == stop ||
                  (stop - at >= 3 && stop - at <= 4 && strncasecmp(stop - 3, "nan", 3) == 0);
    if (at == end || (!number && !skip_words))
      break;
    ((double *)out->data)[count] = value;
    count += number;
    at = stop;
  }
  out->shape[0] = count;
  *offset = (size_t)(at - text);
  return BIOT_OK;
}
