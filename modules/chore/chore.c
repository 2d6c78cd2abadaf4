#include "chore/chore.h"

#include <pthread.h>
#include <sys/resource.h>
#include <unistd.h>

/* Below the threads of a parallel loop; but not so low that other programs could starve a chore
 * that is waited for. */
#define NICENESS 8

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t added = PTHREAD_COND_INITIALIZER, done = PTHREAD_COND_INITIALIZER;
static biot_chore queue = {.before = &queue, .after = &queue};
static bool has_worker;

/* Called with the lock held, which it gives up meanwhile. */
static void take(biot_chore *chore, bool perform) {
  chore->before->after = chore->after;
  chore->after->before = chore->before;
  chore->state = BIOT_CHORE_RUNNING;
  pthread_mutex_unlock(&lock);
  if (perform)
    chore->perform(chore);
  pthread_mutex_lock(&lock);
  chore->state = BIOT_CHORE_IDLE;
  pthread_cond_broadcast(&done);
}

static void *work(void *unused) {
  setpriority(PRIO_PROCESS, (id_t)gettid(), NICENESS);
  pthread_mutex_lock(&lock);
  for (;;) {
    if (queue.after == &queue)
      pthread_cond_wait(&added, &lock);
    else
      take(queue.after, true);
  }
  return unused;
}

void biot_chore_start(biot_chore *chore, void (*perform)(biot_chore *)) {
  pthread_mutex_lock(&lock);
  *chore = (biot_chore){perform, queue.before, &queue, BIOT_CHORE_WAITING};
  queue.before->after = chore;
  queue.before = chore;
  pthread_t worker;
  if (!has_worker && biot_threads() > 1)
    has_worker = pthread_create(&worker, NULL, work, NULL) == 0;
  pthread_cond_signal(&added);
  pthread_mutex_unlock(&lock);
}

static void settle(biot_chore *chore, bool perform) {
  pthread_mutex_lock(&lock);
  if (chore->state == BIOT_CHORE_WAITING)
    take(chore, perform);
  while (chore->state == BIOT_CHORE_RUNNING)
    pthread_cond_wait(&done, &lock);
  pthread_mutex_unlock(&lock);
}

void biot_chore_finish(biot_chore *chore) {
  settle(chore, true);
}

void biot_chore_cancel(biot_chore *chore) {
  settle(chore, false);
}
