/* The peak of green above its first value. The brightest frame alone is at the mercy of noise when
 * the peak is broad, so the time is the centroid of the rise to the 32nd power, which weighs about
 * the top tenth; a peak only a frame or two wide gets a parabola through its top instead. */
#include "tlc/tracker.h"

#include <math.h>

/* The peak is over when green has fallen to this share of it. */
#define FALLEN 0.8F
#define NARROW_FRAMES 2.5

typedef struct {
  double weight, moment, peak_time;
  float base, last, peak, before_peak, after_peak, gap_before, gap_after;
  bool coloured, fallen;
} pixel;

static inline double weight_of(double rise) {
  for (int i = 0; i < 5; i++)
    rise *= rise;
  return rise;
}

static void advance(const biot_tlc_settings *settings, const tlc_row *row, void *state) {
  const float *r = row->rgb, *g = r + row->cols, *b = g + row->cols;
  float least = (float)settings->min_chroma / 2, gap = (float)(row->now - row->before);
  for (size_t i = 0; i < row->cols; i++) {
    pixel *own = (pixel *)state + i;
    if (row->first)
      own->base = g[i];
    float rise = g[i] - own->base;
    if (own->peak > 0 && own->peak_time == row->before) {
      own->after_peak = rise;
      own->gap_after = gap;
    }
    /* Only a far brighter peak can follow a finished one: that one was noise. */
    if (rise > least && rise > own->peak * (own->fallen ? 1 / FALLEN : 1)) {
      own->before_peak = own->last;
      own->peak = rise;
      own->peak_time = row->now;
      own->gap_before = gap;
      own->fallen = false;
      float chroma = BIOT_MAX(r[i], BIOT_MAX(g[i], b[i])) - BIOT_MIN(r[i], BIOT_MIN(g[i], b[i]));
      own->coloured = row->grey || (chroma >= least && chroma >= settings->min_saturation * g[i]);
    }
    own->last = rise;
    if (own->peak == 0 || own->fallen)
      continue;
    double weight = weight_of(BIOT_MAX(rise, 0)) * gap;
    own->weight += weight;
    own->moment += weight * row->now;
    own->fallen = rise < FALLEN * own->peak;
  }
}

static double peak_time(const pixel *own) {
  double back = own->gap_before, ahead = own->gap_after;
  if (own->weight > NARROW_FRAMES * weight_of(own->peak) * back)
    return own->moment / own->weight;
  double rising = (own->peak - own->before_peak) / back,
         falling = (own->after_peak - own->peak) / ahead;
  return own->peak_time - back / 2 + (back + ahead) / 2 * rising / (rising - falling);
}

static void conclude(const biot_tlc_settings *settings, size_t cols, void *state, double *time,
                     uint8_t *flag) {
  for (size_t i = 0; i < cols; i++) {
    const pixel *own = (pixel *)state + i;
    bool seen = own->coloured && own->peak >= settings->min_chroma;
    flag[i] = seen ? (own->fallen ? BIOT_TLC_TIMED : BIOT_TLC_UNFINISHED) : BIOT_TLC_NEVER;
    time[i] = flag[i] == BIOT_TLC_TIMED ? peak_time(own) : NAN;
  }
}

const tlc_tracker biot_tlc_green_tracker = {sizeof(pixel), advance, conclude, NULL};
