#include "wall/wall.h"

#include <math.h>
#include <string.h>

#define MOST_NODES 1024
/* Between two samples; they damp the ringing that a kink in the input excites in this scheme. */
#define SUBSTEPS 8

typedef struct {
  double layer, shape, volumes[2];
} cell;

typedef struct {
  const biot_wall_grid *grid;
  size_t nodes;
  bool beyond; /* the tables */
  double now[MOST_NODES], next[MOST_NODES], conductance[MOST_NODES], capacity[MOST_NODES],
      ratio[MOST_NODES];
} column;

static double look_up(column *own, double layer, int property, double temperature) {
  const biot_wall_grid *grid = own->grid;
  size_t entries = grid->properties->shape[1];
  const double *table = (double *)grid->properties->data + 2 * entries * (size_t)layer + property;
  if (entries == 1)
    return *table;
  double place =
      (temperature - grid->coldest) / (grid->hottest - grid->coldest) * (double)(entries - 1);
  if (!(place >= 0 && place < (double)(entries - 1)))
    return own->beyond = true, *table;
  table += 2 * (size_t)place;
  return table[0] + (place - floor(place)) * (table[2] - table[0]);
}

/* At the temperatures halfway from `now` to `next`. */
static void find_properties(column *own) {
  const cell *cells = own->grid->cells->data;
  own->capacity[0] = 0;
  for (size_t i = 0; i + 1 < own->nodes; i++) {
    double front = (own->now[i] + own->next[i]) / 2,
           back = (own->now[i + 1] + own->next[i + 1]) / 2;
    own->conductance[i] = cells[i].shape * look_up(own, cells[i].layer, 0, (front + back) / 2);
    own->capacity[i] += cells[i].volumes[0] * look_up(own, cells[i].layer, 1, front);
    own->capacity[i + 1] = cells[i].volumes[1] * look_up(own, cells[i].layer, 1, back);
  }
  own->conductance[own->nodes - 1] = 0;
}

/* Solves for the change of each node, given that of the surface or else its mean flux. */
static void solve(column *own, double step, double surface) {
  size_t last = own->nodes - 1;
  double inflow = surface, before = 0, carried = 0, ratio = 0;
  for (size_t i = 0; i <= last; i++) {
    double outflow = i < last ? own->conductance[i] * (own->now[i] - own->now[i + 1]) : 0,
           after = own->conductance[i] / 2;
    double pivot = 1 / (own->capacity[i] / step + after + before * (1 - ratio));
    carried = (inflow - outflow + before * carried) * pivot, ratio = after * pivot;
    if (i == 0 && !own->grid->to_temperature)
      carried = surface, ratio = 0;
    own->next[i] = carried, own->ratio[i] = ratio;
    inflow = outflow, before = after;
  }
  double change = 0;
  for (size_t i = last + 1; i-- > 0;) {
    change = i == last && own->grid->held ? 0 : own->next[i] + own->ratio[i] * change;
    own->next[i] = own->now[i] + change;
  }
}

static double advance(column *own, double span, double from, double to) {
  bool varies = own->grid->properties->shape[1] > 1, to_temperature = own->grid->to_temperature;
  for (int part = 0; span > 0 && part < SUBSTEPS; part++) {
    for (int round = 0; round <= varies; round++) {
      if (varies)
        find_properties(own);
      solve(own, span / SUBSTEPS,
            to_temperature ? from + (to - from) * (part + 0.5) / SUBSTEPS : (to - from) / SUBSTEPS);
    }
    memcpy(own->now, own->next, own->nodes * sizeof(double));
  }
  if (varies || span == 0)
    find_properties(own);
  return to_temperature ? own->now[0]
                        : own->conductance[0] * (own->now[0] - own->now[1]) +
                              (span > 0 ? own->capacity[0] * (to - from) / span : 0);
}

static biot_status check(const biot_wall_grid *grid, const biot_array *const given[3],
                         biot_error *error) {
  const biot_array *all[] = {grid->cells, grid->properties, given[0], given[1], given[2]};
  static const int ranks[] = {2, 3, 1, 2, 2};
  bool sound = true;
  for (size_t i = 0; i < BIOT_COUNT(all); i++)
    sound &= all[i]->type == BIOT_F64 && biot_array_is_contiguous(all[i]) &&
             all[i]->rank == ranks[i] && biot_array_size(all[i]) > 0;
  sound = sound && grid->cells->shape[1] == 4 && grid->properties->shape[2] == 2 &&
          given[1]->shape[0] == given[0]->shape[0] &&
          given[2]->shape[0] == grid->cells->shape[0] + 1 &&
          given[2]->shape[1] == given[1]->shape[1];
  for (size_t i = 0; sound && i < grid->cells->shape[0]; i++)
    sound = ((cell *)grid->cells->data)[i].layer >= 0 &&
            ((cell *)grid->cells->data)[i].layer < (double)grid->properties->shape[0];
  if (sound && given[2]->shape[0] > MOST_NODES)
    return BIOT_FAIL(error, "the wall needs more than %d nodes", MOST_NODES);
  return sound ? BIOT_OK : BIOT_FAIL(error, "the grid, its start and its history do not fit");
}

biot_status biot_wall_march(const biot_wall_grid *grid, const biot_array *times,
                            const biot_array *values, const biot_array *start, biot_array *out,
                            biot_error *error) {
  BIOT_TRY(check(grid, (const biot_array *[]){times, values, start}, error));
  BIOT_TRY(biot_array_reserve(BIOT_F64, 2, values->shape, out, error));
  size_t channels = values->shape[1], strays = 0;
  const double *time = times->data;
#pragma omp parallel for schedule(dynamic) num_threads(biot_threads()) reduction(+ : strays)
  for (size_t channel = 0; channel < channels; channel++) {
    column own = {.grid = grid, .nodes = start->shape[0]};
    const double *value = (double *)values->data + channel;
    bool known = true;
    for (size_t i = 0; i < own.nodes; i++)
      known &=
          isfinite(own.next[i] = own.now[i] = ((double *)start->data)[i * channels + channel]) != 0;
    for (size_t i = 0; i < values->shape[0] && !biot_interrupted(); i++) {
      size_t before = i > 0 ? i - 1 : 0;
      known &= isfinite(value[i * channels]) != 0;
      ((double *)out->data)[i * channels + channel] =
          known
              ? advance(&own, time[i] - time[before], value[before * channels], value[i * channels])
              : NAN;
    }
    strays += own.beyond;
  }
  BIOT_TRY(biot_check_interrupt(error));
  return strays ? BIOT_FAIL(error,
                            "the wall leaves the range of %.4g to %.4g K in which its properties "
                            "are positive and known",
                            grid->coldest, grid->hottest)
                : BIOT_OK;
}
