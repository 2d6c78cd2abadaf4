#include "surface/scene.h"

#include <stdlib.h>
#include <string.h>

/* clang-format off */
#define FUNCTIONS(X, api) \
  X(api, rtc, NewDevice) X(api, rtc, GetDeviceError) X(api, rtc, NewScene) X(api, rtc, ReleaseScene) \
  X(api, rtc, SetSceneFlags) X(api, rtc, NewGeometry) X(api, rtc, SetNewGeometryBuffer) \
  X(api, rtc, CommitGeometry) X(api, rtc, AttachGeometry) X(api, rtc, ReleaseGeometry) \
  X(api, rtc, CommitScene) X(api, rtc, Intersect1) X(api, rtc, Intersect16) X(api, rtc, PointQuery)
/* clang-format on */

BIOT_LIBRARY(rtc, SONAME_embree3, FUNCTIONS)

static void place_scene(biot_scene *scene) {
  const double *value = scene->points.data;
  double low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
  for (size_t i = 0; i < scene->points.shape[0]; i++, value += 3)
    for (int axis = 0; axis < 3; axis++)
      low[axis] = BIOT_MIN(low[axis], value[axis]), high[axis] = BIOT_MAX(high[axis], value[axis]);
  scene->centre = (vector){(low[0] + high[0]) / 2, (low[1] + high[1]) / 2, (low[2] + high[2]) / 2};
  scene->size = fmax(fmax(high[0] - low[0], high[1] - low[1]), fmax(high[2] - low[2], 1e-30));
}

static vector local(const biot_scene *scene, vector point) {
  return along((vector){0, 0, 0}, 1 / scene->size, minus(point, scene->centre));
}

static bool attach(RTCDevice device, const biot_scene *scene) {
  RTCGeometry geometry = rtc.NewGeometry(device, RTC_GEOMETRY_TYPE_TRIANGLE);
  float *corners = rtc.SetNewGeometryBuffer(geometry, RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3,
                                            3 * sizeof(float), scene->points.shape[0]);
  void *cells = rtc.SetNewGeometryBuffer(geometry, RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT3,
                                         3 * sizeof(int32_t), scene->cells.shape[0]);
  for (size_t i = 0; corners && i < scene->points.shape[0]; i++) {
    vector at = local(scene, ((vector *)scene->points.data)[i]);
    memcpy(corners + 3 * i, (float[]){(float)at.x, (float)at.y, (float)at.z}, 3 * sizeof(float));
  }
  if (cells)
    memcpy(cells, scene->cells.data, scene->cells.shape[0] * 3 * sizeof(int32_t));
  rtc.CommitGeometry(geometry);
  rtc.AttachGeometry(scene->handle, geometry);
  rtc.ReleaseGeometry(geometry);
  /* No ray may slip between two triangles. */
  rtc.SetSceneFlags(scene->handle, RTC_SCENE_FLAG_ROBUST);
  rtc.CommitScene(scene->handle);
  return rtc.GetDeviceError(device) == RTC_ERROR_NONE;
}

biot_status biot_scene_new(const biot_array *points, const biot_array *cells, size_t own_cells,
                           biot_scene **out, biot_error *error) {
  static RTCDevice device;
  BIOT_TRY(rtc_load(error));
  /* One builder thread, so that which of two touching triangles is hit does not vary. */
  device = device ? device : rtc.NewDevice("threads=1");
  biot_scene *scene = *out = calloc(1, sizeof *scene);
  if (!scene || !device)
    return BIOT_FAIL(error, "Embree does not start");
  BIOT_TRY(biot_surface_check(points, cells, &scene->points, &scene->cells, error));
  scene->own_cells = own_cells;
  place_scene(scene);
  scene->handle = rtc.NewScene(device);
  return scene->handle && attach(device, scene)
             ? BIOT_OK
             : BIOT_FAIL(error, "Embree cannot hold the surface");
}

void biot_scene_free(biot_scene *scene) {
  if (!scene)
    return;
  if (scene->handle)
    rtc.ReleaseScene(scene->handle);
  biot_array_release(&scene->points);
  biot_array_release(&scene->cells);
  free(scene);
}

/* Embree's results are undefined for anything else. */
static bool is_sound(vector origin, vector direction) {
  return dot(origin, origin) < 1e24 && dot(direction, direction) < 1e24 &&
         dot(direction, direction) > 1e-30;
}

scene_hit biot_scene_hit(const biot_scene *scene, vector origin, vector direction) {
  struct RTCIntersectContext context;
  rtcInitIntersectContext(&context);
  origin = local(scene, origin);
  struct RTCRayHit ray = {
      .ray = {(float)origin.x, (float)origin.y, (float)origin.z, 0, (float)direction.x,
              (float)direction.y, (float)direction.z, 0, INFINITY, ~0U, 0, 0},
      .hit = {.primID = RTC_INVALID_GEOMETRY_ID, .geomID = RTC_INVALID_GEOMETRY_ID}};
  if (is_sound(origin, direction))
    rtc.Intersect1(scene->handle, &context, &ray);
  return (scene_hit){(int32_t)ray.hit.primID,
                     ray.ray.tfar * (float)scene->size,
                     {ray.hit.Ng_x, ray.hit.Ng_y, ray.hit.Ng_z}};
}

void biot_scene_hit_packet(const biot_scene *scene, vector origin, const vector directions[PACKET],
                           scene_hit hits[PACKET]) {
  struct RTCIntersectContext context;
  rtcInitIntersectContext(&context);
  context.flags = RTC_INTERSECT_CONTEXT_FLAG_COHERENT;
  _Alignas(64) int valid[PACKET];
  struct RTCRayHit16 rays;
  origin = local(scene, origin);
  for (int i = 0; i < PACKET; i++) {
    valid[i] = -(int)is_sound(origin, directions[i]);
    rays.ray.org_x[i] = (float)origin.x, rays.ray.org_y[i] = (float)origin.y,
    rays.ray.org_z[i] = (float)origin.z;
    rays.ray.dir_x[i] = (float)directions[i].x, rays.ray.dir_y[i] = (float)directions[i].y,
    rays.ray.dir_z[i] = (float)directions[i].z;
    rays.ray.tnear[i] = rays.ray.time[i] = rays.hit.Ng_x[i] = rays.hit.Ng_y[i] = rays.hit.Ng_z[i] =
        0;
    rays.ray.tfar[i] = INFINITY;
    rays.ray.flags[i] = 0;
    rays.ray.mask[i] = rays.hit.primID[i] = rays.hit.geomID[i] = RTC_INVALID_GEOMETRY_ID;
  }
  rtc.Intersect16(valid, scene->handle, &context, &rays);
  for (int i = 0; i < PACKET; i++)
    hits[i] = (scene_hit){(int32_t)rays.hit.primID[i],
                          rays.ray.tfar[i] * (float)scene->size,
                          {rays.hit.Ng_x[i], rays.hit.Ng_y[i], rays.hit.Ng_z[i]}};
}

static void corners_of(const biot_scene *scene, size_t cell, vector corners[3]) {
  for (size_t k = 0; k < 3; k++)
    corners[k] = ((vector *)scene->points.data)[((int32_t *)scene->cells.data)[3 * cell + k]];
}

double biot_scene_hit_cell(const biot_scene *scene, size_t cell, vector origin, vector direction) {
  vector corner[3];
  corners_of(scene, cell, corner);
  vector normal = cross(minus(corner[1], corner[0]), minus(corner[2], corner[0]));
  double facing = dot(direction, normal);
  for (int k = 0; k < 3; k++)
    if (!(facing *
              dot(direction, cross(minus(corner[k], origin), minus(corner[(k + 1) % 3], origin))) >
          0))
      return NAN;
  return dot(minus(corner[0], origin), normal) / facing;
}

biot_status biot_scene_cast(const biot_scene *scene, const biot_array *origins,
                            const biot_array *directions, biot_array *cells, biot_array *distances,
                            biot_error *error) {
  BIOT_ARRAY(starts);
  BIOT_ARRAY(ways);
  if (origins->rank != 2 || origins->shape[1] != 3 || !biot_array_same_shape(origins, directions))
    return BIOT_FAIL(error, "origins and directions must be n x 3");
  BIOT_TRY(biot_array_as(origins, BIOT_F64, &starts, error));
  BIOT_TRY(biot_array_as(directions, BIOT_F64, &ways, error));
  BIOT_TRY(biot_array_new(BIOT_F64, 1, starts.shape, cells, error));
  BIOT_TRY(biot_array_new(BIOT_F64, 1, starts.shape, distances, error));
#pragma omp parallel for schedule(dynamic, 1024) num_threads(biot_threads())
  for (size_t i = 0; i < starts.shape[0]; i++) {
    vector origin = ((vector *)starts.data)[i], direction = ((vector *)ways.data)[i], corner[3];
    scene_hit hit =
        biot_interrupted() ? (scene_hit){.cell = -1} : biot_scene_hit(scene, origin, direction);
    corners_of(scene, (size_t)BIOT_MAX(hit.cell, 0), corner);
    vector normal = cross(minus(corner[1], corner[0]), minus(corner[2], corner[0]));
    ((double *)cells->data)[i] = hit.cell < 0 ? NAN : (double)hit.cell;
    ((double *)distances->data)[i] =
        hit.cell < 0 ? NAN : dot(minus(corner[0], origin), normal) / dot(direction, normal);
  }
  return biot_check_interrupt(error);
}

typedef struct {
  const biot_scene *scene;
  vector place;
  double square, weights[3];
  size_t cell;
} search;

static void consider(search *own, size_t cell, const vector corner[3], const double weights[3]) {
  vector away = own->place;
  for (int k = 0; k < 3; k++)
    away = along(away, -weights[k], corner[k]);
  if (dot(away, away) < own->square || (dot(away, away) == own->square && cell < own->cell)) {
    own->square = dot(away, away);
    own->cell = cell;
    memcpy(own->weights, weights, sizeof own->weights);
  }
}

static bool visit_triangle(struct RTCPointQueryFunctionArguments *arguments) {
  search *own = arguments->userPtr;
  size_t cell = arguments->primID;
  if (cell >= own->scene->own_cells)
    return false;
  vector corner[3];
  corners_of(own->scene, cell, corner);
  vector normal = cross(minus(corner[1], corner[0]), minus(corner[2], corner[0]));
  double inside[3];
  for (int k = 0; k < 3; k++) {
    vector edge = minus(corner[(k + 1) % 3], corner[k]), offset = minus(own->place, corner[k]);
    double share = fmin(fmax(dot(offset, edge) / dot(edge, edge), 0), 1), weights[3] = {0};
    weights[k] = 1 - share, weights[(k + 1) % 3] = share;
    consider(own, cell, corner, weights);
    inside[(k + 2) % 3] = dot(cross(edge, offset), normal) / dot(normal, normal);
  }
  if (inside[0] >= 0 && inside[1] >= 0 && inside[2] >= 0)
    consider(own, cell, corner, inside);
  arguments->query->radius = (float)(sqrt(own->square) / own->scene->size * (1 + 1e-6) + 1e-6);
  return true;
}

biot_status biot_scene_nearest(const biot_scene *scene, const biot_array *places, biot_array *cells,
                               biot_array *weights, biot_array *distances, biot_error *error) {
  BIOT_ARRAY(wanted);
  BIOT_TRY(biot_array_as_points(places, 3, "the places", &wanted, error));
  BIOT_TRY(biot_array_new(BIOT_I32, 1, wanted.shape, cells, error));
  BIOT_TRY(biot_array_new(BIOT_F64, 2, wanted.shape, weights, error));
  BIOT_TRY(biot_array_new(BIOT_F64, 1, wanted.shape, distances, error));
#pragma omp parallel for schedule(dynamic, 64) num_threads(biot_threads())
  for (size_t i = 0; i < wanted.shape[0]; i++) {
    search own = {scene, ((vector *)wanted.data)[i], INFINITY, {NAN, NAN, NAN}, 0};
    vector at = local(scene, own.place);
    struct RTCPointQuery query = {(float)at.x, (float)at.y, (float)at.z, 0, INFINITY};
    struct RTCPointQueryContext context;
    rtcInitPointQueryContext(&context);
    if (!biot_interrupted() && dot(at, at) < 1e24)
      rtc.PointQuery(scene->handle, &query, &context, visit_triangle, &own);
    ((int32_t *)cells->data)[i] = (int32_t)own.cell;
    ((double *)distances->data)[i] = sqrt(own.square);
    memcpy((double *)weights->data + 3 * i, own.weights, sizeof own.weights);
  }
  return biot_check_interrupt(error);
}
