#include "file/file.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#define LOWEST_PRIORITY 19

typedef struct job {
  struct job *next;
  biot_digest digest;
  char path[];
} job;

struct biot_hashing {
  biot_pool memory;
  size_t count;
  job *first, *last;
  atomic_bool abandoned;
  pthread_t worker;
  bool joinable;
  pthread_mutex_t lock; /* of the links between jobs, and of these: */
  job *waiting;
  bool working;
};

static job *take(biot_hashing *own) {
  pthread_mutex_lock(&own->lock);
  job *taken = own->abandoned ? NULL : own->waiting;
  own->waiting = taken ? taken->next : NULL;
  own->working &= taken != NULL;
  pthread_mutex_unlock(&own->lock);
  return taken;
}

/* A failure leaves its digest empty, and is met again by the caller's thread. */
static void hash_some(biot_hashing *own) {
  biot_error ignored;
  for (job *next = NULL; (next = take(own));)
    biot_file_sha256_until(next->path, &own->abandoned, &next->digest, &ignored);
}

static void *work(void *hashing) {
  setpriority(PRIO_PROCESS, (id_t)gettid(), LOWEST_PRIORITY);
  hash_some(hashing);
  return NULL;
}

static void join(biot_hashing *own) {
  if (own->joinable)
    pthread_join(own->worker, NULL);
  own->joinable = false;
}

biot_status biot_hashing_new(biot_hashing **out, biot_error *error) {
  *out = calloc(1, sizeof **out);
  return *out && pthread_mutex_init(&(*out)->lock, NULL) == 0 ? BIOT_OK
                                                              : BIOT_FAIL(error, "out of memory");
}

biot_status biot_hashing_add(biot_hashing *hashing, const char *path, biot_error *error) {
  job *added = biot_pool_take(&hashing->memory, 1, sizeof *added + strlen(path) + 1);
  BIOT_TRY(biot_pool_check(&hashing->memory, error));
  memcpy(added->path, path, strlen(path) + 1);
  pthread_mutex_lock(&hashing->lock);
  *(hashing->last ? &hashing->last->next : &hashing->first) = added;
  hashing->waiting = hashing->waiting ? hashing->waiting : added;
  bool idle = !hashing->working;
  hashing->working = true;
  pthread_mutex_unlock(&hashing->lock);
  hashing->last = added;
  hashing->count++;
  if (idle && biot_threads() > 1) {
    join(hashing);
    hashing->joinable = pthread_create(&hashing->worker, NULL, work, hashing) == 0;
  }
  return BIOT_OK;
}

biot_status biot_hashing_finish(biot_hashing *hashing, const biot_digest **digests, size_t *count,
                                biot_error *error) {
#pragma omp parallel num_threads(biot_threads())
  hash_some(hashing);
  join(hashing);
  biot_digest *list = biot_pool_take(&hashing->memory, hashing->count, sizeof *list);
  BIOT_TRY(biot_pool_check(&hashing->memory, error));
  *digests = list;
  *count = hashing->count;
  for (job *done = hashing->first; done; done = done->next) {
    if (!done->digest.hex[0])
      BIOT_TRY(biot_file_sha256(done->path, &done->digest, error));
    *list++ = done->digest;
  }
  return BIOT_OK;
}

void biot_hashing_free(biot_hashing *hashing) {
  if (!hashing)
    return;
  hashing->abandoned = true;
  join(hashing);
  pthread_mutex_destroy(&hashing->lock);
  biot_pool_release(&hashing->memory);
  free(hashing);
}
