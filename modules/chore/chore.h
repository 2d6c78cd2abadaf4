/* Work that an idle core does while the caller goes on. With one thread, or no idle core, it is
 * done by whoever first needs it. */
#ifndef BIOT_CHORE_H
#define BIOT_CHORE_H

#include "base/base.h"

/* The first member of its owner, which stays in place until it is finished or cancelled. */
typedef struct biot_chore {
  void (*perform)(struct biot_chore *);
  struct biot_chore *before, *after;
  enum { BIOT_CHORE_IDLE, BIOT_CHORE_WAITING, BIOT_CHORE_RUNNING } state;
} biot_chore;

void biot_chore_start(biot_chore *chore, void (*perform)(biot_chore *));

/* Both wait for a chore that is under way, and pass over one that was never started. */
void biot_chore_finish(biot_chore *chore);
void biot_chore_cancel(biot_chore *chore);

#endif
