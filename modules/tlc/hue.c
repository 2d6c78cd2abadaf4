/* The middle of a hue band: the mean of the first entry and the last exit, each interpolated
 * between frames. A vector pass sorts pixels into zones; only those that change zone need more.
 * A hue is followed from half the least chroma and saturation, but counts only once it has been
 * vivid. */
#include "tlc/tracker.h"

#include <math.h>
#include <string.h>

/* A hue this far outside the band has left it for good; nearer ones may be noise. */
#define MARGIN 30.0F
/* Crystals run from red to blue. Magenta is a blend of both, so the scale is cut there. */
#define MAGENTA 300.0
#define BLEND_WIDTH 15.0F
/* A larger change between frames went over the cut. */
#define LONGEST_JUMP 290.0F
/* On a steep gradient the camera blends red and blue neighbours, which hides the crossing briefly.
 */
#define MOST_HIDDEN_FRAMES 12.5
#define BLOCK 16

enum { NO_HUE, FAR_BELOW, BELOW, INSIDE, ABOVE, FAR_ABOVE, VIVID = 8 };
enum { WAITING, ENTERED, BEGUN, LEFT, DONE, DONE_UNTIMED, DONE_UNSEEN };

typedef struct {
  double entry, exit;
  double hidden_since; /* when its own colour was last seen short of the band's end */
  float first_colour[2];
  int stage;
  bool vivid;    /* since it last came out of the dark */
  uint8_t plays; /* that are over */
} pixel;

typedef struct {
  pixel *pixels;
  float *hue;    /* from the band's middle, positive in the direction of travel */
  int32_t *zone; /* as wide as the hue, so that both fill a vector alike */
} row_state;

static row_state view(void *state, size_t cols, size_t start) {
  float *hue = (void *)((pixel *)state + cols);
  return (row_state){(pixel *)state + start, hue + start, (void *)(hue + cols + start)};
}

static float half_width(const biot_tlc_settings *settings) {
  double width = settings->hue_high - settings->hue_low;
  return (float)(width < 0 ? width + 360 : width) / 2;
}

/* The cut, from the band's middle: near magenta, but opposite the band if that lies in magenta
 * itself. */
static float cut_of(float middle) {
  return 180 + 70 * sinf((float)((MAGENTA - 180 - middle) * BIOT_PI / 180));
}

BIOT_VECTORISED static void classify(const biot_tlc_settings *settings, size_t cols,
                                     const float *restrict rgb, float *restrict hue,
                                     int32_t *restrict zone) {
  float half = half_width(settings), middle = fmodf((float)settings->hue_low + half, 360),
        cut = cut_of(middle);
  float sense = settings->falling ? -1 : 1, least = (float)settings->min_chroma,
        saturation = (float)settings->min_saturation;
  for (size_t i = 0; i < cols; i++) {
    float r = rgb[i], g = rgb[cols + i], b = rgb[2 * cols + i];
    float top = BIOT_MAX(r, BIOT_MAX(g, b)), chroma = top - BIOT_MIN(r, BIOT_MIN(g, b));
    float lean = top == r ? g - b : (top == g ? b - r : r - g),
          sector = top == r ? 0.0F : (top == g ? 120.0F : 240.0F);
    float angle = sector - middle + 60 * lean / (chroma + 1e-12F);
    angle += angle < cut - 360 ? 360.0F : (angle >= cut ? -360.0F : 0.0F);
    int pure = fabsf(angle - (cut - 180)) < 180 - BLEND_WIDTH;
    hue[i] = angle *= sense;
    int place = FAR_BELOW + (angle >= -half - MARGIN) + (angle >= -half) + (angle > half) +
                (angle > half + MARGIN);
    float needed = BIOT_MAX(least, saturation * top);
    place += chroma >= needed ? VIVID : 0;
    zone[i] = (2 * chroma >= needed) & pure ? place : NO_HUE;
  }
}

typedef struct {
  int from, to;
  bool vivid;
  float hue_before, hue_now, r, g, b;
} change;

static double crossing(const tlc_row *row, const change *step, float edge) {
  return row->before +
         (row->now - row->before) * (edge - step->hue_before) / (step->hue_now - step->hue_before);
}

/* Noise can carry a coloured background across a band edge, but does not change its colour. */
static bool is_new_colour(const biot_tlc_settings *settings, const change *step, const pixel *own) {
  return step->vivid && fabsf(step->r - step->g - own->first_colour[0]) +
                                fabsf(step->g - step->b - own->first_colour[1]) >=
                            0.75 * settings->min_chroma;
}

static void follow_hue(const biot_tlc_settings *settings, const tlc_row *row, const change *step,
                       pixel *own) {
  float half = half_width(settings);
  if (step->to == FAR_BELOW || (step->to == BELOW && own->stage == BEGUN))
    own->stage = WAITING;
  if (own->stage == LEFT && step->to <= INSIDE)
    own->stage = ENTERED;
  if (own->stage == WAITING && step->from < INSIDE && step->to >= INSIDE) {
    own->stage = ENTERED;
    own->entry = crossing(row, step, -half);
  }
  if (step->from <= INSIDE && step->to > INSIDE)
    own->exit = crossing(row, step, half);
}

/* Beyond the band without a crossing in sight: that was hidden, or came between two frames. */
static void surface_beyond(const tlc_row *row, bool hidden, pixel *own) {
  own->exit = ((hidden ? own->hidden_since : row->before) + row->now) / 2;
  if (own->stage == WAITING)
    own->entry = own->exit;
  own->stage = ENTERED;
}

static void gain_hue(const tlc_row *row, const change *step, pixel *own) {
  bool hidden = row->now - own->hidden_since <= MOST_HIDDEN_FRAMES * (row->now - row->before);
  if (!hidden && own->vivid && step->vivid && step->to > INSIDE) {
    own->stage = DONE_UNSEEN;
    return;
  }
  own->vivid &= hidden;
  if (!hidden || step->to == FAR_BELOW)
    own->stage = WAITING;
  if (step->to > INSIDE && own->stage != BEGUN && (hidden || step->vivid))
    surface_beyond(row, hidden, own);
  if (step->to == INSIDE && own->stage == WAITING) {
    /* A dim pixel shows no red. */
    own->stage = ENTERED;
    own->entry = (row->before + row->now) / 2;
  }
}

static void lose_hue(const tlc_row *row, const change *step, pixel *own) {
  if (step->from <= INSIDE)
    own->hidden_since = row->before;
  if (own->stage == LEFT)
    own->stage = DONE;
  if (own->stage == ENTERED && !own->vivid)
    own->stage = WAITING;
}

static void note_change(const biot_tlc_settings *settings, const tlc_row *row, const change *step,
                        pixel *own) {
  if (own->stage >= DONE && own->plays < settings->earlier_plays && step->vivid &&
      step->to <= INSIDE)
    *own = (pixel){0,
                   -INFINITY,
                   -INFINITY,
                   {own->first_colour[0], own->first_colour[1]},
                   WAITING,
                   false,
                   (uint8_t)(own->plays + 1)};
  if (own->stage >= DONE)
    return;
  bool seen = step->from != NO_HUE && step->to != NO_HUE &&
              fabsf(step->hue_now - step->hue_before) <= LONGEST_JUMP;
  if (seen)
    follow_hue(settings, row, step, own);
  if (!seen && step->from != NO_HUE)
    lose_hue(row, step, own);
  if (own->stage >= DONE || step->to == NO_HUE)
    return;
  if (!seen)
    gain_hue(row, step, own);
  own->vivid |= is_new_colour(settings, step, own);
  if (step->to <= INSIDE || !own->vivid)
    return;
  if (own->stage == BEGUN)
    own->stage = DONE_UNTIMED;
  else if (own->stage != WAITING && own->exit >= own->entry)
    own->stage = step->to == FAR_ABOVE ? DONE : LEFT;
}

static inline bool differ(const int32_t *zones, const int32_t *others) {
  int32_t bits = 0;
#pragma omp simd reduction(| : bits)
  for (int i = 0; i < BLOCK; i++)
    bits |= zones[i] ^ others[i];
  return bits != 0;
}

BIOT_VECTORISED static void advance(const biot_tlc_settings *settings, const tlc_row *row,
                                    void *state) {
  size_t cols = row->length;
  row_state old = view(state, row->cols, row->start);
  const float *r = row->rgb, *g = r + cols, *b = g + cols;
  float *hue = row->rgb + 3 * cols;
  int32_t *zone = (void *)(hue + cols);
  classify(settings, cols, row->rgb, hue, zone);
  for (size_t i = 0; row->first && i < cols; i++)
    old.pixels[i] = (pixel){0,
                            -INFINITY,
                            -INFINITY,
                            {r[i] - g[i], g[i] - b[i]},
                            zone[i] % VIVID == INSIDE ? BEGUN : WAITING,
                            false,
                            0};
  for (size_t first = 0; !row->first && first < cols; first += BLOCK) {
    if (first + BLOCK <= cols && !differ(zone + first, old.zone + first))
      continue;
    for (size_t i = first; i < BIOT_MIN(first + BLOCK, cols); i++)
      if (zone[i] != old.zone[i])
        note_change(settings, row,
                    &(change){old.zone[i] % VIVID, zone[i] % VIVID, zone[i] >= VIVID, old.hue[i],
                              hue[i], r[i], g[i], b[i]},
                    &old.pixels[i]);
  }
  memcpy(old.hue, hue, cols * sizeof *hue);
  memcpy(old.zone, zone, cols * sizeof *zone);
}

static void conclude(const biot_tlc_settings *settings, size_t cols, void *state, double *time,
                     uint8_t *flag) {
  static const uint8_t flags[] = {[WAITING] = BIOT_TLC_NEVER,
                                  [ENTERED] = BIOT_TLC_UNFINISHED,
                                  [BEGUN] = BIOT_TLC_NEVER,
                                  [LEFT] = BIOT_TLC_TIMED,
                                  [DONE] = BIOT_TLC_TIMED,
                                  [DONE_UNTIMED] = BIOT_TLC_BEGUN,
                                  [DONE_UNSEEN] = BIOT_TLC_UNFINISHED};
  const pixel *pixels = state;
  for (size_t i = 0; i < cols; i++) {
    flag[i] = pixels[i].vivid && pixels[i].plays == settings->earlier_plays ? flags[pixels[i].stage]
                                                                            : BIOT_TLC_NEVER;
    time[i] = flag[i] == BIOT_TLC_TIMED ? (pixels[i].entry + pixels[i].exit) / 2 : NAN;
  }
}

static bool is_settled(const biot_tlc_settings *settings, const void *state, size_t start,
                       size_t end) {
  const pixel *pixels = state;
  while (start < end && pixels[start].stage >= DONE &&
         pixels[start].plays >= settings->earlier_plays)
    start++;
  return start == end;
}

const tlc_tracker biot_tlc_hue_tracker = {sizeof(pixel) + 2 * sizeof(float), advance, conclude,
                                          is_settled};
