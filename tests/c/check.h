/* What the C tests share. Each file lists its tests in one array. */
#ifndef BIOT_TESTS_CHECK_H
#define BIOT_TESTS_CHECK_H

#include "array/array.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

#define TEST(name) static void name(void **state __attribute__((unused)))

#define MUST(function, ...)                                                                        \
  do {                                                                                             \
    biot_error error;                                                                              \
    if (function(__VA_ARGS__, &error) != BIOT_OK)                                                  \
      fail_msg("%s", error.message);                                                               \
  } while (0)

#define MUST_FAIL(words, function, ...)                                                            \
  do {                                                                                             \
    biot_error error = {""};                                                                       \
    assert_int_equal(function(__VA_ARGS__, &error), BIOT_FAILED);                                  \
    assert_non_null(strstr(error.message, words));                                                 \
  } while (0)

#define NEAR(found, expected, tolerance)                                                           \
  do {                                                                                             \
    if (!(fabs((double)(found) - (expected)) <= (tolerance)))                                      \
      fail_msg("%.17g is not %.17g", (double)(found), (double)(expected));                         \
  } while (0)

#define SUITE(name, ...)                                                                           \
  int test_##name(void) {                                                                          \
    const struct CMUnitTest tests[] = {__VA_ARGS__};                                               \
    return cmocka_run_group_tests_name(#name, tests, NULL, NULL);                                  \
  }

int test_array(void);
int test_chore(void);
int test_numerics(void);
int test_text(void);

#endif
