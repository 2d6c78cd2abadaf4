#include "check.h"
#include "duhamel/duhamel.h"
#include "sparse/sparse.h"

#include <stdlib.h>

TEST(erfcx_matches_extended_precision) {
  for (int step = -200; step < 8000; step += 7) {
    long double x = step / 100.0;
    NEAR(biot_erfcx((double)x) / (double)(expl(x * x) * erfcl(x)), 1, 1e-12);
  }
  NEAR(biot_erfcx(1e200) * 1e200 * sqrt(BIOT_PI), 1, 1e-14);
}

TEST(a_gas_step_gives_the_check_value) {
  double zero = 0, gas = 343.15, time = 10, initial = 291.15, effusivity = 576.5128, wall = 305.85,
         found[5] = {0};
  uint8_t flag = 9;
  biot_gas_history history = {1, 1, &zero, &gas, &zero, false};
  biot_wall_points point = {1, &time, &zero, &initial, &effusivity};
  biot_duhamel_solution out = {found, found + 1, found + 2, found + 3, found + 4, &flag};
  MUST(biot_duhamel_solve_h, &history, &point, &wall, &out);
  assert_int_equal(flag, BIOT_DUHAMEL_SOLVED);
  NEAR(found[0], 59.36792, 1e-5);
  /* Shifting all three temperatures alike changes nothing. */
  NEAR(found[1] + found[2] + found[3], 0, 1e-9);
}

TEST(a_chain_of_springs_sags_as_a_parabola) {
  enum { NODES = 21 };
  biot_entry entries[4 * NODES];
  size_t count = 0;
  for (int32_t node = 0; node + 1 < NODES; node++)
    for (int32_t corner = 0; corner < 4; corner++)
      entries[count++] = (biot_entry){node + corner / 2, node + corner % 2, corner % 3 ? -1 : 1};
  BIOT_ARRAY(fixed);
  BIOT_ARRAY(load);
  BIOT_ARRAY(sag);
  MUST(biot_array_new, BIOT_U8, BIOT_SHAPE(NODES), &fixed);
  MUST(biot_array_new, BIOT_F64, BIOT_SHAPE(NODES), &load);
  ((uint8_t *)fixed.data)[0] = ((uint8_t *)fixed.data)[NODES - 1] = 1;
  for (int node = 0; node < NODES; node++)
    ((double *)load.data)[node] = 2;
  biot_sparse *matrix = NULL;
  biot_factor *factor = NULL;
  MUST(biot_sparse_new, NODES, entries, count, &matrix);
  MUST(biot_factor_new, matrix, &fixed, &factor);
  MUST(biot_factor_solve, factor, &load, &sag);
  for (int node = 0; node < NODES; node++)
    NEAR(((double *)sag.data)[node], node * (NODES - 1 - node), 1e-10);
  biot_factor_free(factor);
  biot_sparse_free(matrix);
}

TEST(entries_in_any_order_add_up_in_rising_columns) {
  enum { SIZE = 150, COUNT = 3000 };
  static biot_entry entries[COUNT];
  static double dense[SIZE][SIZE];
  unsigned short seed[3] = {1, 2, 3};
  /* The first rows get many entries, and the last few or none. */
  for (size_t i = 0; i < COUNT; i++) {
    entries[i].row = (int32_t)(SIZE * pow(erand48(seed), 6));
    entries[i].column = (int32_t)(SIZE * erand48(seed));
    dense[entries[i].row][entries[i].column] += entries[i].value = 1 + erand48(seed);
  }
  biot_sparse *matrix = NULL;
  MUST(biot_sparse_new, SIZE, entries, COUNT, &matrix);
  for (int32_t row = 0, at = 0; row < SIZE; row++) {
    for (int32_t column = 0; column < SIZE; column++)
      if (dense[row][column] > 0) {
        assert_int_equal(matrix->columns[at], column);
        NEAR(matrix->values[at], dense[row][column], 0);
        at++;
      }
    assert_int_equal(matrix->starts[row + 1], at);
  }
  biot_sparse_free(matrix);
}

SUITE(numerics, cmocka_unit_test(entries_in_any_order_add_up_in_rising_columns),
      cmocka_unit_test(erfcx_matches_extended_precision),
      cmocka_unit_test(a_gas_step_gives_the_check_value),
      cmocka_unit_test(a_chain_of_springs_sags_as_a_parabola))
