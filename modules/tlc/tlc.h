/* When each pixel of a film of liquid crystals shows its indication. */
#ifndef BIOT_TLC_H
#define BIOT_TLC_H

#include "picture/picture.h"

typedef enum {
  BIOT_TLC_TIMED,
  BIOT_TLC_NEVER,      /* no indication was seen */
  BIOT_TLC_BEGUN,      /* already indicating in the first frame */
  BIOT_TLC_UNFINISHED, /* still indicating when its colour, or the film, ended */
} biot_tlc_flag;

typedef struct {
  bool green_peak;          /* else the middle of the hue band */
  double hue_low, hue_high; /* degrees; the band runs upward from low, through 360 if need be */
  bool falling;             /* the hue falls through the band, as on a cooling wall */
  int earlier_plays;        /* of other crystals, which pass through the band first */
  double min_chroma, min_saturation; /* 0 to 1; a pixel that stays duller has no colour play */
  size_t box_row, box_col, box_rows,
      box_cols; /* a box whose brightness is recorded; may be empty */
} biot_tlc_settings;

typedef struct {
  biot_array time;       /* rows x cols, on the film's clock; NaN unless timed */
  biot_array flag;       /* rows x cols of biot_tlc_flag */
  biot_array brightness; /* per frame: the box's mean of the strongest channel; NaN if damaged */
} biot_tlc_result;

/* Reads the film once, in order, and keeps a few frames at a time. */
biot_status biot_tlc_indication(const biot_film *film, const biot_tlc_settings *settings,
                                biot_tlc_result *out, biot_error *error);

#endif
