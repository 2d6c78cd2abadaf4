/* Private: a way of following one row of pixels from frame to frame. */
#ifndef BIOT_TLC_TRACKER_H
#define BIOT_TLC_TRACKER_H

#include "tlc/tlc.h"

typedef struct {
  size_t cols, start, length; /* of the row's `cols` pixels, `length` from `start` on are given */
  float *rgb; /* those, as biot_picture_row leaves them, which the tracker may overwrite */
  bool first, grey;
  double before, now; /* the times of the last frame and of this one */
} tlc_row;

typedef struct {
  size_t pixel_bytes; /* a row's state is zeroed memory of this much per pixel */
  void (*advance)(const biot_tlc_settings *settings, const tlc_row *row, void *state);
  void (*conclude)(const biot_tlc_settings *settings, size_t cols, void *state, double *time,
                   uint8_t *flag);
  /* Whether no later frame can change these pixels. A tracker that tells this must also ignore
   * pixels that stay below half of min_chroma; one that does not gets whole rows. */
  bool (*is_settled)(const biot_tlc_settings *settings, const void *state, size_t start,
                     size_t end);
} tlc_tracker;

extern const tlc_tracker biot_tlc_hue_tracker, biot_tlc_green_tracker;

#endif
