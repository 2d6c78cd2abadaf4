#include "text/text.h"
#include "check.h"
#include "table/table.h"

#include <stdio.h>
#include <stdlib.h>

static double random_number(unsigned short seed[3]) {
  return (erand48(seed) - 0.5) * pow(10, 60 * erand48(seed) - 30);
}

TEST(numbers_parse_as_strtod_does) {
  unsigned short seed[3] = {1, 2, 3};
  for (int trial = 0; trial < 50000; trial++) {
    char text[128];
    int length =
        snprintf(text, sizeof text, trial % 2 ? "%.*e" : "%.*f", trial % 23, random_number(seed));
    double value = NAN;
    assert_ptr_equal(biot_text_parse_number(text, text + length, '.', &value), text + length);
    NEAR(value, strtod(text, NULL), 0);
  }
}

TEST(numbers_are_written_briefly_and_read_back) {
  unsigned short seed[3] = {4, 5, 6};
  char text[BIOT_NUMBER_TEXT];
  for (int trial = 0; trial < 20000; trial++) {
    double value = random_number(seed);
    biot_text_format_number(value, false, text);
    NEAR(strtod(text, NULL), value, 0);
  }
  biot_text_format_number(0.1F, true, text);
  assert_string_equal(text, "0.1");
}

TEST(a_table_tells_numbers_gaps_overloads_and_text) {
  const char *text = "1,5;\"a\nb\"\r\n\n# note\n;9,9E+37\n";
  BIOT_SCOPED(biot_parsed_table_release) biot_parsed_table table = {0};
  MUST(biot_table_parse, text, strlen(text), ((biot_dialect){';', ','}), 2, &table);
  const double *values = table.values.data;
  assert_int_equal(table.values.shape[0], 2);
  NEAR(values[0], 1.5, 0);
  assert_true(isnan(values[1]) && isnan(values[2]) && isnan(values[3]));
  NEAR(((double *)table.lines.data)[1], 4, 0);
  NEAR(((double *)table.first_text.data)[1], 0, 0);
  NEAR(((double *)table.overloads.data)[1], 1, 0);
}

SUITE(text, cmocka_unit_test(numbers_parse_as_strtod_does),
      cmocka_unit_test(numbers_are_written_briefly_and_read_back),
      cmocka_unit_test(a_table_tells_numbers_gaps_overloads_and_text))
