/* The middle of a hue band: the mean of the first entry and the last exit, each interpolated
 * between frames. A vector pass sorts pixels into zones; only those that change zone need more. */
#include "tlc/tracker.h"

#include <math.h>
#include <string.h>

/* A hue this far outside the band has left it for good; nearer ones may be noise. */
#define MARGIN 30.0F
/* A larger change between frames went round the far side of the hue circle. */
#define LONGEST_JUMP 270.0F

enum { NO_HUE, FAR_BELOW, BELOW, INSIDE, ABOVE, FAR_ABOVE };
enum { WAITING, APPEARED, ENTERED, BEGUN, LEFT, DONE, DONE_UNTIMED };

typedef struct {
  double entry, exit;
  float first_colour[2];
  int stage;
} pixel;

typedef struct {
  pixel *pixels;
  float *hue; /* from the band's middle, positive in the direction of travel */
  uint8_t *zone;
} row_state;

static row_state view(void *state, size_t cols) {
  float *hue = (void *)((pixel *)state + cols);
  return (row_state){state, hue, (uint8_t *)(hue + cols)};
}

static float half_width(const biot_tlc_settings *settings) {
  return (float)fmod(settings->hue_high - settings->hue_low + 360, 360) / 2;
}

BIOT_VECTORISED static void classify(const biot_tlc_settings *settings, size_t cols, const float *restrict rgb, float *restrict hue, uint8_t *restrict zone) {
  float half = half_width(settings), middle = fmodf((float)settings->hue_low + half, 360);
  float sense = settings->falling ? -1 : 1, least = (float)settings->min_chroma, saturation = (float)settings->min_saturation;
  for (size_t i = 0; i < cols; i++) {
    float r = rgb[i], g = rgb[cols + i], b = rgb[2 * cols + i];
    float top = BIOT_MAX(r, BIOT_MAX(g, b)), chroma = top - BIOT_MIN(r, BIOT_MIN(g, b));
    float lean = top == r ? g - b : (top == g ? b - r : r - g), sector = top == r ? 0.0F : (top == g ? 120.0F : 240.0F);
    float angle = sector - middle + 60 * lean / (chroma + 1e-12F);
    angle += angle < -180 ? 360.0F : (angle >= 180 ? -360.0F : 0.0F);
    hue[i] = angle *= sense;
    int place = FAR_BELOW + (angle >= -half - MARGIN) + (angle >= -half) + (angle > half) + (angle > half + MARGIN);
    zone[i] = (uint8_t)((chroma >= least) & (chroma >= saturation * top) ? place : NO_HUE);
  }
}

typedef struct {
  int from, to;
  float hue_before, hue_now, r, g, b;
} change;

static double crossing(const tlc_row *row, const change *step, float edge) {
  return row->before + (row->now - row->before) * (edge - step->hue_before) / (step->hue_now - step->hue_before);
}

/* Noise can carry a coloured background across a band edge, but does not change its colour. */
static bool differs_from_first_frame(const pixel *own, const change *step, double least) {
  return fabsf(step->r - step->g - own->first_colour[0]) + fabsf(step->g - step->b - own->first_colour[1]) >= least;
}

static void follow_hue(const biot_tlc_settings *settings, const tlc_row *row, const change *step, pixel *own) {
  float half = half_width(settings);
  if (step->to == FAR_BELOW || (step->to == BELOW && own->stage == BEGUN)) own->stage = WAITING;
  if (own->stage == LEFT && step->to <= INSIDE) own->stage = ENTERED;
  if (own->stage == WAITING && step->from < INSIDE && step->to >= INSIDE) {
    own->stage = ENTERED;
    own->entry = crossing(row, step, -half);
  }
  if (own->stage == WAITING || step->to <= INSIDE) return;
  if (step->from <= INSIDE) own->exit = crossing(row, step, half);
  if (!differs_from_first_frame(own, step, settings->min_chroma)) return;
  if (own->stage == BEGUN) own->stage = DONE_UNTIMED;
  else if (own->exit >= own->entry) own->stage = step->to == FAR_ABOVE ? DONE : LEFT;
}

/* A fast pixel goes from clear to beyond the band between two frames, and a dim one shows no red. */
static void gain_hue(const biot_tlc_settings *settings, const tlc_row *row, const change *step, pixel *own) {
  double between = (row->before + row->now) / 2;
  float chroma = fmaxf(step->r, fmaxf(step->g, step->b)) - fminf(step->r, fminf(step->g, step->b));
  if (own->stage == WAITING && step->to == INSIDE) {
    own->stage = APPEARED;
    own->entry = between;
  } else if (own->stage != BEGUN && step->to > INSIDE && chroma >= 2 * settings->min_chroma && differs_from_first_frame(own, step, 2 * settings->min_chroma)) {
    if (own->stage == WAITING) own->entry = between;
    else if (own->entry < row->before) return;
    own->exit = between;
    own->stage = step->to == FAR_ABOVE ? DONE : LEFT;
  } else if (step->to == FAR_BELOW) {
    own->stage = WAITING;
  }
}

static void note_change(const biot_tlc_settings *settings, const tlc_row *row, const change *step, pixel *own) {
  if (own->stage >= DONE) return;
  if (step->from == NO_HUE) {
    gain_hue(settings, row, step, own);
  } else if (step->to != NO_HUE && fabsf(step->hue_now - step->hue_before) <= LONGEST_JUMP) {
    follow_hue(settings, row, step, own);
  } else if (own->stage == LEFT || own->stage == APPEARED) {
    own->stage = own->stage == LEFT ? DONE : WAITING;
  }
}

static void advance(const biot_tlc_settings *settings, const tlc_row *row, void *state) {
  size_t cols = row->cols;
  row_state old = view(state, cols);
  const float *r = row->rgb, *g = r + cols, *b = g + cols;
  float *hue = row->rgb + 3 * cols;
  uint8_t *zone = (uint8_t *)(hue + cols);
  classify(settings, cols, row->rgb, hue, zone);
  for (size_t i = 0; row->first && i < cols; i++)
    old.pixels[i] = (pixel){0, -1, {r[i] - g[i], g[i] - b[i]}, zone[i] == INSIDE ? BEGUN : WAITING};
  for (size_t first = 0; !row->first && first < cols; first += 16) {
    if (first + 16 <= cols && memcmp(zone + first, old.zone + first, 16) == 0) continue;
    for (size_t i = first; i < BIOT_MIN(first + 16, cols); i++)
      if (zone[i] != old.zone[i]) note_change(settings, row, &(change){old.zone[i], zone[i], old.hue[i], hue[i], r[i], g[i], b[i]}, &old.pixels[i]);
  }
  memcpy(old.hue, hue, cols * sizeof *hue);
  memcpy(old.zone, zone, cols);
}

static void conclude(const biot_tlc_settings *settings, size_t cols, void *state, double *time, uint8_t *flag) {
  (void)settings;
  static const uint8_t flags[] = {[WAITING] = BIOT_TLC_NEVER, [APPEARED] = BIOT_TLC_NEVER, [ENTERED] = BIOT_TLC_UNFINISHED, [BEGUN] = BIOT_TLC_NEVER, [LEFT] = BIOT_TLC_TIMED, [DONE] = BIOT_TLC_TIMED, [DONE_UNTIMED] = BIOT_TLC_BEGUN};
  const pixel *pixels = state;
  for (size_t i = 0; i < cols; i++) {
    flag[i] = flags[pixels[i].stage];
    time[i] = flag[i] == BIOT_TLC_TIMED ? (pixels[i].entry + pixels[i].exit) / 2 : NAN;
  }
}

const tlc_tracker biot_tlc_hue_tracker = {sizeof(pixel) + 2 * sizeof(float), advance, conclude};
