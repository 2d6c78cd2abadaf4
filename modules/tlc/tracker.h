/* Private: a way of following one row of pixels from frame to frame. */
#ifndef BIOT_TLC_TRACKER_H
#define BIOT_TLC_TRACKER_H

#include "tlc/tlc.h"

typedef struct {
  size_t cols;
  float *rgb; /* a row as biot_picture_row leaves it, which the tracker may overwrite */
  bool first, grey;
  double before, now; /* the times of the last frame and of this one */
} tlc_row;

typedef struct {
  size_t pixel_bytes; /* a row's state is zeroed memory of this much per pixel */
  void (*advance)(const biot_tlc_settings *settings, const tlc_row *row, void *state);
  void (*conclude)(const biot_tlc_settings *settings, size_t cols, void *state, double *time,
                   uint8_t *flag);
} tlc_tracker;

extern const tlc_tracker biot_tlc_hue_tracker, biot_tlc_green_tracker;

#endif
