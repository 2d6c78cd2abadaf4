#include "chore/chore.h"
#include "file/file.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

typedef struct job {
  biot_chore chore;
  struct job *earlier;
  const atomic_bool *abandoned;
  biot_digest digest;
  char path[];
} job;

struct biot_hashing {
  biot_pool memory;
  size_t count;
  job *last;
  atomic_bool abandoned;
};

/* A failure leaves its digest empty, and is met again by the caller's thread. */
static void hash_file(biot_chore *chore) {
  job *own = (job *)chore;
  biot_error ignored;
  biot_file_sha256_until(own->path, own->abandoned, &own->digest, &ignored);
}

biot_status biot_hashing_new(biot_hashing **out, biot_error *error) {
  *out = calloc(1, sizeof **out);
  return *out ? BIOT_OK : BIOT_FAIL(error, "out of memory");
}

biot_status biot_hashing_add(biot_hashing *hashing, const char *path, biot_error *error) {
  job *added = biot_pool_take(&hashing->memory, 1, sizeof *added + strlen(path) + 1);
  BIOT_TRY(biot_pool_check(&hashing->memory, error));
  memcpy(added->path, path, strlen(path) + 1);
  added->earlier = hashing->last;
  added->abandoned = &hashing->abandoned;
  hashing->last = added;
  hashing->count++;
  biot_chore_start(&added->chore, hash_file);
  return BIOT_OK;
}

biot_status biot_hashing_finish(biot_hashing *hashing, const biot_digest **digests, size_t *count,
                                biot_error *error) {
  BIOT_POOL(pool);
  job **jobs = biot_pool_take(&pool, hashing->count, sizeof(job *)), *next = hashing->last;
  biot_digest *list = biot_pool_take(&hashing->memory, hashing->count, sizeof *list);
  BIOT_TRY(biot_pool_check(&pool, error));
  BIOT_TRY(biot_pool_check(&hashing->memory, error));
  *digests = list;
  *count = hashing->count;
  for (size_t i = *count; i-- > 0; next = next->earlier)
    jobs[i] = next;
#pragma omp parallel for schedule(dynamic) num_threads(biot_threads())
  for (size_t i = 0; i < *count; i++)
    biot_chore_finish(&jobs[i]->chore);
  for (size_t i = 0; i < *count; i++) {
    if (!jobs[i]->digest.hex[0])
      BIOT_TRY(biot_file_sha256(jobs[i]->path, &jobs[i]->digest, error));
    list[i] = jobs[i]->digest;
  }
  return BIOT_OK;
}

void biot_hashing_free(biot_hashing *hashing) {
  if (!hashing)
    return;
  hashing->abandoned = true;
  for (job *next = hashing->last; next; next = next->earlier)
    biot_chore_cancel(&next->chore);
  biot_pool_release(&hashing->memory);
  free(hashing);
}
