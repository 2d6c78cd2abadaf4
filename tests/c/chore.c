#include "chore/chore.h"
#include "check.h"

#include <stdlib.h>

#define CHORES 2000

typedef struct {
  biot_chore chore;
  int begun, ended;
} counter;

static void count(biot_chore *chore) {
  counter *own = (counter *)chore;
  own->begun++;
  for (volatile int i = 0; i < 2000; i++)
    continue;
  own->ended++;
}

TEST(a_chore_is_done_once_if_finished_and_never_in_part) {
  int threads = biot_threads();
  unsigned short seed[3] = {7, 8, 9};
  for (int allowed = 1; allowed <= 2; allowed++) {
    static counter all[CHORES];
    biot_set_threads(allowed);
    memset(all, 0, sizeof all);
    biot_chore_finish(&all[0].chore);
    for (size_t i = 0; i < CHORES; i++)
      biot_chore_start(&all[i].chore, count);
    for (size_t i = 0; i < CHORES; i++) {
      bool wanted = erand48(seed) < 0.5;
      (wanted ? biot_chore_finish : biot_chore_cancel)(&all[i].chore);
      biot_chore_finish(&all[i].chore);
      assert_int_equal(all[i].begun, all[i].ended);
      assert_in_range(all[i].ended, wanted, wanted || allowed > 1);
    }
  }
  biot_set_threads(threads);
}

SUITE(chore, cmocka_unit_test(a_chore_is_done_once_if_finished_and_never_in_part))
