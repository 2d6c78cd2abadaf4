/* Private: a scene as Embree holds it, and arithmetic on vectors of three. */
#ifndef BIOT_SURFACE_SCENE_H
#define BIOT_SURFACE_SCENE_H

#include "surface/surface.h"

#include <embree3/rtcore.h>
#include <math.h>

#define PACKET 16

typedef struct {
  double x, y, z;
} vector;

static inline vector minus(vector a, vector b) {
  return (vector){a.x - b.x, a.y - b.y, a.z - b.z};
}
static inline vector along(vector a, double t, vector b) {
  return (vector){a.x + t * b.x, a.y + t * b.y, a.z + t * b.z};
}
static inline double dot(vector a, vector b) {
  return a.x * b.x + a.y * b.y + a.z * b.z;
}
static inline vector cross(vector a, vector b) {
  return (vector){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
static inline vector unit(vector a) {
  return along((vector){0, 0, 0}, 1 / sqrt(dot(a, a)), a);
}

struct biot_scene {
  biot_array points, cells;
  size_t own_cells;
  /* Embree works in single precision, so its copy is centred and of unit size. */
  vector centre;
  double size;
  RTCScene handle;
};

typedef struct {
  int32_t cell;              /* -1 for none */
  float distance, normal[3]; /* the normal is not of unit length */
} scene_hit;

/* Contiguous n x 3 points, and m x 3 node numbers that lie among them. */
biot_status biot_surface_check(const biot_array *points, const biot_array *cells,
                               biot_array *own_points, biot_array *own_cells, biot_error *error);

scene_hit biot_scene_hit(const biot_scene *scene, vector origin, vector direction);
/* How many times `direction` it is from `origin` to that one triangle; NaN if the ray passes it. */
double biot_scene_hit_cell(const biot_scene *scene, size_t cell, vector origin, vector direction);
/* As biot_scene_hit, for rays that run side by side. */
void biot_scene_hit_packet(const biot_scene *scene, vector origin, const vector directions[PACKET],
                           scene_hit hits[PACKET]);

#endif
