#include "check.h"
#include "file/file.h"

TEST(a_view_keeps_its_storage_alive) {
  size_t before = biot_array_live_bytes();
  biot_array whole = {0};
  MUST(biot_array_new, BIOT_F64, BIOT_SHAPE(3, 4), &whole);
  ((double *)whole.data)[9] = 7;
  biot_array row = biot_array_share(&whole);
  biot_array_pick(&row, 0, 2);
  biot_array_release(&whole);
  NEAR(((double *)row.data)[1], 7, 0);
  assert_true(biot_array_live_bytes() > before);
  biot_array_release(&row);
  assert_int_equal(biot_array_live_bytes(), before);
}

TEST(a_size_that_overflows_is_refused) {
  BIOT_ARRAY(huge);
  MUST_FAIL("", biot_array_new, BIOT_F64, BIOT_SHAPE((size_t)1 << 32, (size_t)1 << 32), &huge);
  assert_null(huge.storage);
}

TEST(an_interrupt_stops_a_loop_with_a_status) {
  BIOT_ARRAY(values);
  BIOT_ARRAY(roots);
  MUST(biot_array_new, BIOT_F64, BIOT_SHAPE(1000000), &values);
  biot_set_interrupted(true);
  biot_error error = {""};
  biot_status status = biot_array_map("sqrt", 1, (const biot_array *[]){&values}, &roots, &error);
  biot_set_interrupted(false);
  assert_int_equal(status, BIOT_FAILED);
  assert_string_equal(error.message, "interrupted");
}

TEST(samples_decode_in_either_byte_order) {
  const uint8_t bytes[] = {0xFF, 0xFE, 0x3C, 0x00};
  BIOT_ARRAY(big);
  BIOT_ARRAY(half);
  BIOT_ARRAY(beyond);
  MUST(biot_decode_samples, bytes, 4, ((biot_sample_format){'i', 2, true}), 2, 2, &big);
  assert_int_equal(((int32_t *)big.data)[0], -2);
  MUST(biot_decode_samples, bytes + 2, 2, ((biot_sample_format){'f', 2, true}), 1, 2, &half);
  NEAR(*(float *)half.data, 1, 0);
  MUST_FAIL("do not fit", biot_decode_samples, bytes, 4, ((biot_sample_format){'u', 2, false}), 2,
            3, &beyond);
}

SUITE(array, cmocka_unit_test(a_view_keeps_its_storage_alive),
      cmocka_unit_test(a_size_that_overflows_is_refused),
      cmocka_unit_test(an_interrupt_stops_a_loop_with_a_status),
      cmocka_unit_test(samples_decode_in_either_byte_order))
