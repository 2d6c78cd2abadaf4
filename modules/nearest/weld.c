#include "nearest/nearest.h"

#include <string.h>

static uint64_t hash_of(const double point[3]) {
  uint64_t hash = 0;
  for (int axis = 0; axis < 3; axis++) {
    uint64_t bits = 0;
    double value = point[axis] + 0.0; /* -0 becomes 0 */
    memcpy(&bits, &value, sizeof bits);
    hash = (hash ^ bits ^ bits >> 29) * 0x9E3779B97F4A7C15U;
    hash ^= hash >> 32;
  }
  return hash;
}

biot_status biot_nearest_weld(const biot_array *points, biot_array *distinct, biot_array *numbers,
                              biot_error *error) {
  BIOT_ARRAY(all);
  BIOT_ARRAY(kept);
  BIOT_POOL(pool);
  BIOT_TRY(biot_array_as_points(points, 3, "the mesh", &all, error));
  size_t count = all.shape[0], slots = 16, used = 0;
  while (slots < count + count / 2)
    slots *= 2;
  int32_t *table = biot_pool_take(&pool, slots, sizeof *table);
  BIOT_TRY(biot_pool_check(&pool, error));
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(count, 3), &kept, error));
  BIOT_TRY(biot_array_new(BIOT_I32, BIOT_SHAPE(count), numbers, error));
  double(*point)[3] = all.data, (*first)[3] = kept.data;
  for (size_t i = 0; i < count; i++) {
    size_t slot = hash_of(point[i]) & (slots - 1);
    for (; table[slot]; slot = (slot + 1) & (slots - 1)) {
      const double *other = first[table[slot] - 1];
      if (other[0] == point[i][0] && other[1] == point[i][1] && other[2] == point[i][2])
        break;
    }
    if (!table[slot]) {
      memcpy(first[used++], point[i], sizeof *first);
      table[slot] = (int32_t)used;
    }
    ((int32_t *)numbers->data)[i] = table[slot] - 1;
  }
  kept.shape[0] = used;
  return biot_array_copy(&kept, BIOT_F64, distinct, error);
}
