#include "check.h"

int main(void) {
  return test_array() + test_chore() + test_numerics() + test_text() != 0;
}
