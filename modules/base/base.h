/* What every module shares: statuses, scratch memory, threads, interruption, libraries on demand.
 *
 * A function that can fail returns a status and fills `error`. Its outputs start zeroed and belong
 * to the caller, who releases them whether or not the call succeeded. */
#ifndef BIOT_BASE_H
#define BIOT_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define BIOT_VERSION "0.1.0"

typedef enum { BIOT_OK, BIOT_FAILED } biot_status;

typedef struct {
  char message[2048];
} biot_error;

/* Zeroed memory that is released all at once. A failed request gives NULL and is remembered, so a
 * run of requests needs one check. */
typedef struct {
  void *newest;
  bool exhausted;
} biot_pool;

int biot_threads(void);
void biot_set_threads(int count);

/* Not in biot.h from here. */

#define BIOT_PI 3.14159265358979323846
#define BIOT_COUNT(list) (sizeof(list) / sizeof((list)[0]))
#define BIOT_MIN(a, b) ((a) < (b) ? (a) : (b))
#define BIOT_MAX(a, b) ((a) > (b) ? (a) : (b))

void biot_describe(biot_error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

#define BIOT_FAIL(error, ...) (biot_describe(error, __VA_ARGS__), (biot_status)BIOT_FAILED)

#define BIOT_TRY(call)                                                                             \
  do {                                                                                             \
    if ((call) != BIOT_OK)                                                                         \
      return BIOT_FAILED;                                                                          \
  } while (0)

/* Releases a local variable on every way out of its block. */
#define BIOT_SCOPED(release) __attribute__((cleanup(release)))

void *biot_pool_take(biot_pool *pool, size_t count, size_t size);
biot_status biot_pool_check(const biot_pool *pool, biot_error *error);
void biot_pool_release(biot_pool *pool);

#define BIOT_POOL(name) BIOT_SCOPED(biot_pool_release) biot_pool name = {0}

/* Inside a parallel loop: which of the threads this is, from 0. */
int biot_thread(void);

/* Safe in a signal handler. Long loops poll the request and fail with "interrupted". */
void biot_set_interrupted(bool interrupted);
bool biot_interrupted(void);
biot_status biot_check_interrupt(biot_error *error);

/* Told, on the calling thread, how far a long task has come (0 to 1). */
typedef void (*biot_progress_listener)(const char *task, double fraction);
void biot_set_progress_listener(biot_progress_listener listener);
void biot_progress(const char *task, double fraction);

/* Compiles a loop for several instruction sets; the loader picks one for this processor. */
#if defined(__x86_64__) && !defined(__clang__)
#define BIOT_VECTORISED                                                                            \
  __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define BIOT_VECTORISED
#endif

/* A library opened on first use. BIOT_LIBRARY(api, SONAME_x, LIST) makes a struct `api` with one
 * pointer per X(api, prefix, name) of LIST(X, api), called as api.name(...), and api_load() to fill
 * it. */
typedef struct {
  const char *name;
  void *slot;
} biot_symbol;

biot_status biot_load_library(const char *soname, const biot_symbol *symbols, size_t count,
                              bool *loaded, biot_error *error);

/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names being declared. */
#define BIOT_LIBRARY_MEMBER(api, prefix, name) __typeof__(prefix##name) *name;
#define BIOT_QUOTE(name) #name
#define BIOT_QUOTE_EXPANDED(name) BIOT_QUOTE(name) /* a header may rename a symbol by a macro */
#define BIOT_LIBRARY_SYMBOL(api, prefix, name) {BIOT_QUOTE_EXPANDED(prefix##name), &api.name},
#define BIOT_LIBRARY(api, soname, LIST)                                                            \
  static struct { LIST(BIOT_LIBRARY_MEMBER, api) } api;                                            \
  static biot_status api##_load(biot_error *error) {                                               \
    static const biot_symbol symbols[] = {LIST(BIOT_LIBRARY_SYMBOL, api)};                         \
    static bool loaded;                                                                            \
    return biot_load_library(soname, symbols, BIOT_COUNT(symbols), &loaded, error);                \
  }
/* NOLINTEND(bugprone-macro-parentheses) */

#endif
