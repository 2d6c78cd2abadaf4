#include "file/file.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#define LOWEST_PRIORITY 19

struct biot_hashing {
  biot_pool memory;
  const char **paths;
  biot_digest *digests;
  size_t count;
  atomic_size_t next;
  atomic_bool abandoned;
  pthread_t worker;
  bool working;
};

/* A failure leaves its digest empty, and is met again by the caller's thread. */
static void hash_some(biot_hashing *own) {
  biot_error ignored;
  for (size_t i = 0; !own->abandoned && (i = own->next++) < own->count;)
    biot_file_sha256_until(own->paths[i], &own->abandoned, &own->digests[i], &ignored);
}

static void *work(void *hashing) {
  setpriority(PRIO_PROCESS, (id_t)gettid(), LOWEST_PRIORITY);
  hash_some(hashing);
  return NULL;
}

biot_status biot_hashing_start(const char *paths, size_t size, biot_hashing **out,
                               biot_error *error) {
  biot_hashing *own = *out = calloc(1, sizeof *own);
  if (!own)
    return BIOT_FAIL(error, "out of memory");
  for (size_t i = 0; i < size; i++)
    own->count += paths[i] == 0;
  char *names = biot_pool_take(&own->memory, size, 1);
  own->paths = biot_pool_take(&own->memory, own->count, sizeof *own->paths);
  own->digests = biot_pool_take(&own->memory, own->count, sizeof *own->digests);
  BIOT_TRY(biot_pool_check(&own->memory, error));
  memcpy(names, paths, size);
  for (size_t i = 0; i < own->count; i++, names += strlen(names) + 1)
    own->paths[i] = names;
  own->working = biot_threads() > 1 && pthread_create(&own->worker, NULL, work, own) == 0;
  return BIOT_OK;
}

biot_status biot_hashing_finish(biot_hashing *hashing, const biot_digest **digests, size_t *count,
                                biot_error *error) {
#pragma omp parallel num_threads(biot_threads())
  hash_some(hashing);
  if (hashing->working)
    pthread_join(hashing->worker, NULL);
  hashing->working = false;
  for (size_t i = 0; i < hashing->count; i++)
    if (!hashing->digests[i].hex[0])
      BIOT_TRY(biot_file_sha256(hashing->paths[i], &hashing->digests[i], error));
  *digests = hashing->digests;
  *count = hashing->count;
  return BIOT_OK;
}

void biot_hashing_free(biot_hashing *hashing) {
  if (!hashing)
    return;
  hashing->abandoned = true;
  if (hashing->working)
    pthread_join(hashing->worker, NULL);
  biot_pool_release(&hashing->memory);
  free(hashing);
}
