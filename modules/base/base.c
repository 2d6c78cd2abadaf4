#include "base/base.h"

#include <dlfcn.h>
#include <gsl/gsl_errno.h>
#include <omp.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int thread_count;
static atomic_bool interruption;
static biot_progress_listener progress_listener;

/* GSL's default handler aborts the process; its statuses are checked instead. */
__attribute__((constructor)) static void start(void) {
  gsl_set_error_handler_off();
}

void biot_describe(biot_error *error, const char *format, ...) {
  /* Formatted aside, since an argument may be the message being extended. */
  biot_error fresh;
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(fresh.message, sizeof fresh.message, format, arguments);
  va_end(arguments);
  *error = fresh;
}

typedef union block {
  union block *older;
  max_align_t alignment;
} block;

void *biot_pool_take(biot_pool *pool, size_t count, size_t size) {
  size_t bytes = 0;
  bool fits = !__builtin_mul_overflow(count, size, &bytes) && bytes < PTRDIFF_MAX / 2;
  block *taken = fits ? calloc(1, sizeof(block) + bytes) : NULL;
  if (!taken) {
    pool->exhausted = true;
    return NULL;
  }
  taken->older = pool->newest;
  pool->newest = taken;
  return taken + 1;
}

biot_status biot_pool_check(const biot_pool *pool, biot_error *error) {
  return pool->exhausted ? BIOT_FAIL(error, "out of memory") : BIOT_OK;
}

void biot_pool_release(biot_pool *pool) {
  for (block *next = pool->newest; next;) {
    block *older = next->older;
    free(next);
    next = older;
  }
  *pool = (biot_pool){0};
}

int biot_threads(void) {
  /* Not asked in a constructor: a statically linked OpenMP may not have started by then. */
  return thread_count ? thread_count : omp_get_max_threads();
}

void biot_set_threads(int count) {
  thread_count = BIOT_MAX(count, 1);
}

int biot_thread(void) {
  return omp_get_thread_num();
}

void biot_set_interrupted(bool interrupted) {
  interruption = interrupted;
}

bool biot_interrupted(void) {
  return atomic_load_explicit(&interruption, memory_order_relaxed);
}

biot_status biot_check_interrupt(biot_error *error) {
  return biot_interrupted() ? BIOT_FAIL(error, "interrupted") : BIOT_OK;
}

void biot_set_progress_listener(biot_progress_listener listener) {
  progress_listener = listener;
}

void biot_progress(const char *task, double fraction) {
  if (progress_listener)
    progress_listener(task, fraction);
}

static biot_status resolve(const char *soname, const biot_symbol *symbols, size_t count,
                           biot_error *error) {
  void *library = dlopen(soname, RTLD_LAZY | RTLD_LOCAL);
  if (!library)
    return BIOT_FAIL(error, "cannot load %s (%s); install the packages of packages.txt", soname,
                     dlerror());
  for (size_t i = 0; i < count; i++) {
    void *address = dlsym(library, symbols[i].name);
    if (!address)
      return BIOT_FAIL(error, "%s lacks %s; rebuild biot against it", soname, symbols[i].name);
    memcpy(symbols[i].slot, &address, sizeof address);
  }
  return BIOT_OK;
}

biot_status biot_load_library(const char *soname, const biot_symbol *symbols, size_t count,
                              bool *loaded, biot_error *error) {
  static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
  pthread_mutex_lock(&lock);
  bool ready = *loaded || resolve(soname, symbols, count, error) == BIOT_OK;
  *loaded = ready;
  pthread_mutex_unlock(&lock);
  return ready ? BIOT_OK : BIOT_FAILED;
}
