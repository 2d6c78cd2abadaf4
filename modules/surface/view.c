/* A ray through each pixel finds the obstacles and the occluding edges. A node that lies in the
 * plane of its pixel's triangle is seen; any other gets a ray of its own. */
#include "surface/scene.h"

#include <string.h>

#define TILE 4
/* In pixel widths at that distance: how far off a plane a neighbour makes an edge, and a node needs
 * its own ray. */
#define EDGE_STEP 1.5
#define SAME_PLANE 0.05
/* A view's weight rises over this many pixels from its border, so that it leaves no seam. */
#define FEATHER 16.

typedef struct {
  const biot_scene *scene;
  const biot_viewpoint *view;
  vector centre, back[3]; /* a pixel's ray is u back[0] + v back[1] + back[2] */
  double pixel_angle;
  scene_hit *hits; /* with unit normals, and as distance the plane's from the camera */
  float *spots;    /* three per pixel: what it sees, from the camera */
  uint8_t *unclear;
} sight;

static bool aim(sight *own) {
  const double(*m)[4] = own->view->matrix;
  vector rows[3];
  for (int i = 0; i < 3; i++)
    rows[i] = (vector){m[i][0], m[i][1], m[i][2]};
  double scale = sqrt(dot(rows[2], rows[2])), determinant = dot(rows[0], cross(rows[1], rows[2]));
  for (int i = 0; i < 3; i++) {
    own->back[i] =
        along((vector){0, 0, 0}, scale / determinant, cross(rows[(i + 1) % 3], rows[(i + 2) % 3]));
    own->centre = along(own->centre, -m[i][3] / scale, own->back[i]);
  }
  own->pixel_angle = sqrt(dot(own->back[0], own->back[0]));
  return isfinite(own->pixel_angle) && isfinite(dot(own->centre, own->centre));
}

static void cast_tile(const sight *own, size_t top, size_t left) {
  const biot_viewpoint *view = own->view;
  vector rays[PACKET];
  scene_hit hits[PACKET];
  for (size_t i = 0; i < PACKET; i++) {
    size_t row = top + i / TILE;
    double pixel[2] = {(double)(left + i % TILE) + view->origin, (double)row + view->origin};
    if (view->lens)
      biot_lens_undistort(view->lens, pixel);
    rays[i] = along(along(own->back[2], pixel[0], own->back[0]), pixel[1], own->back[1]);
  }
  biot_scene_hit_packet(own->scene, own->centre, rays, hits);
  for (size_t i = 0; i < PACKET; i++) {
    size_t row = top + i / TILE, col = left + i % TILE, at = row * view->cols + col;
    if (row >= view->rows || col >= view->cols)
      continue;
    scene_hit *hit = &own->hits[at];
    hit->cell = hits[i].cell;
    if (hit->cell < 0)
      continue;
    vector spot = along((vector){0, 0, 0}, hits[i].distance, rays[i]),
           normal = unit((vector){hits[i].normal[0], hits[i].normal[1], hits[i].normal[2]});
    *hit = (scene_hit){
        hit->cell, (float)dot(spot, normal), {(float)normal.x, (float)normal.y, (float)normal.z}};
    memcpy(own->spots + 3 * at, (float[]){(float)spot.x, (float)spot.y, (float)spot.z},
           3 * sizeof(float));
  }
}

static bool lies_off(const sight *own, size_t pixel, vector spot, double widths) {
  const scene_hit *hit = &own->hits[pixel];
  double off = dot(spot, (vector){hit->normal[0], hit->normal[1], hit->normal[2]}) - hit->distance,
         width = widths * own->pixel_angle;
  return hit->cell < 0 || off * off > width * width * dot(spot, spot);
}

static bool is_step(const sight *own, size_t a, size_t b) {
  const float *spot = own->spots + 3 * b;
  return own->hits[b].cell >= 0 && lies_off(own, a, (vector){spot[0], spot[1], spot[2]}, EDGE_STEP);
}

/* The surface's own border is no edge: the wall is taken to go on beyond its mesh. */
static void mark_edges(const sight *own, size_t row) {
  size_t cols = own->view->cols;
  for (size_t col = 0, at = row * cols; col < cols; col++, at++)
    own->unclear[at] =
        own->hits[at].cell >= 0 &&
        ((size_t)own->hits[at].cell >= own->scene->own_cells ||
         (col > 0 && is_step(own, at, at - 1)) || (col + 1 < cols && is_step(own, at, at + 1)) ||
         (row > 0 && is_step(own, at, at - cols)) ||
         (row + 1 < own->view->rows && is_step(own, at, at + cols)));
}

static void widen(uint8_t *mask, uint8_t *spare, size_t rows, size_t cols, size_t reach) {
  memcpy(spare, mask, rows * cols);
  for (size_t row = 0; row < rows; row++)
    for (size_t shift = 1; shift <= reach && shift < cols; shift++) {
      uint8_t *restrict to = spare + row * cols, *restrict from = mask + row * cols;
      for (size_t col = shift; col < cols; col++)
        to[col] |= from[col - shift];
      for (size_t col = shift; col < cols; col++)
        to[col - shift] |= from[col];
    }
  memcpy(mask, spare, rows * cols);
  for (size_t shift = cols; shift <= reach * cols && shift < rows * cols; shift += cols) {
    for (size_t i = shift; i < rows * cols; i++)
      mask[i] |= spare[i - shift];
    for (size_t i = shift; i < rows * cols; i++)
      mask[i - shift] |= spare[i];
  }
}

/* What its pixel shows is the likeliest thing to hide a node, and is tried first. */
static bool is_hidden(const sight *own, vector point, double distance, int32_t shown) {
  /* The ray starts just off the node, or it would hit the node's own triangles. */
  double clear = fmax(SAME_PLANE * own->pixel_angle, 1e-5 * own->scene->size / distance);
  vector back = minus(own->centre, point), start = along(point, clear, back);
  double reach = shown < 0 ? NAN : biot_scene_hit_cell(own->scene, (size_t)shown, start, back);
  if (reach > 0 && reach < 1 - clear)
    return true;
  scene_hit hit = biot_scene_hit(own->scene, start, back);
  return hit.cell >= 0 && hit.distance < 1 - clear;
}

static biot_view_flag judge(const sight *own, vector point, vector normal, double pixel[2],
                            double *cosine) {
  const biot_viewpoint *view = own->view;
  double seen[3];
  for (int i = 0; i < 3; i++)
    seen[i] = dot(point, (vector){view->matrix[i][0], view->matrix[i][1], view->matrix[i][2]}) +
              view->matrix[i][3];
  pixel[0] = seen[2] > 0 ? seen[0] / seen[2] : NAN,
  pixel[1] = seen[2] > 0 ? seen[1] / seen[2] : NAN;
  if (view->lens)
    biot_lens_distort(view->lens, pixel);
  vector ray = minus(point, own->centre);
  double col = pixel[0] - view->origin, row = pixel[1] - view->origin,
         distance = sqrt(dot(ray, ray));
  *cosine = fabs(dot(ray, normal)) / distance;
  if (!(col >= 0 && row >= 0 && col <= (double)view->cols - 1 && row <= (double)view->rows - 1))
    return BIOT_VIEW_OUTSIDE;
  size_t at = (size_t)(int64_t)(row + 0.5) * view->cols + (size_t)(int64_t)(col + 0.5);
  bool doubtful =
      lies_off(own, at, ray, SAME_PLANE) || (size_t)own->hits[at].cell >= own->scene->own_cells;
  if (doubtful && is_hidden(own, point, distance, own->hits[at].cell))
    return BIOT_VIEW_HIDDEN;
  return *cosine >= view->least_cosine ? (own->unclear[at] ? BIOT_VIEW_NEAR_EDGE : BIOT_VIEW_SEEN)
                                       : BIOT_VIEW_STEEP;
}

biot_status biot_scene_view(const biot_scene *scene, const biot_viewpoint *view,
                            const biot_array *normals, biot_array *pixels, biot_array *cosines,
                            biot_array *flags, biot_error *error) {
  size_t rows = view->rows, cols = view->cols, count = biot_array_size(normals) / 3;
  BIOT_ARRAY(facing);
  BIOT_POOL(pool);
  sight own = {scene, view, .hits = biot_pool_take(&pool, rows * cols, sizeof(scene_hit)),
               .spots = biot_pool_take(&pool, rows * cols, 3 * sizeof(float)),
               .unclear = biot_pool_take(&pool, rows * cols, 2)};
  BIOT_TRY(biot_pool_check(&pool, error));
  if (count > scene->points.shape[0] || !aim(&own))
    return BIOT_FAIL(error, "the camera has no centre");
  BIOT_TRY(biot_array_as(normals, BIOT_F64, &facing, error));
  BIOT_TRY(biot_array_reserve(BIOT_F64, BIOT_SHAPE(count, 2), pixels, error));
  BIOT_TRY(biot_array_reserve(BIOT_F64, BIOT_SHAPE(count), cosines, error));
  BIOT_TRY(biot_array_reserve(BIOT_U8, BIOT_SHAPE(count), flags, error));
#pragma omp parallel num_threads(biot_threads())
  {
#pragma omp for schedule(dynamic)
    for (size_t top = 0; top < rows; top += TILE)
      for (size_t left = 0; left < cols; left += TILE)
        cast_tile(&own, top, left);
#pragma omp for schedule(dynamic, 16)
    for (size_t row = 0; row < rows; row++)
      if (view->margin > 0)
        mark_edges(&own, row);
#pragma omp single
    widen(own.unclear, own.unclear + rows * cols, rows, cols, (size_t)ceil(view->margin));
#pragma omp for schedule(dynamic, 2048)
    for (size_t i = 0; i < count; i++)
      ((uint8_t *)flags->data)[i] =
          (uint8_t)judge(&own, ((vector *)scene->points.data)[i], ((vector *)facing.data)[i],
                         (double *)pixels->data + 2 * i, (double *)cosines->data + i);
  }
  return biot_check_interrupt(error);
}

biot_status biot_view_weights(const biot_array *pixels, const biot_array *cosines,
                              const biot_array *flags, size_t rows, size_t cols, biot_array *out,
                              biot_error *error) {
  size_t count = biot_array_size(flags);
  if (biot_array_size(pixels) != 2 * count || biot_array_size(cosines) != count)
    return BIOT_FAIL(error, "pixels, cosines and flags are of different surfaces");
  BIOT_ARRAY(places);
  BIOT_ARRAY(angles);
  BIOT_ARRAY(codes);
  BIOT_TRY(biot_array_as(pixels, BIOT_F64, &places, error));
  BIOT_TRY(biot_array_as(cosines, BIOT_F64, &angles, error));
  BIOT_TRY(biot_array_as(flags, BIOT_U8, &codes, error));
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(count), out, error));
  for (size_t i = 0; i < count; i++) {
    if (((uint8_t *)codes.data)[i])
      continue;
    double u = ((double *)places.data)[2 * i], v = ((double *)places.data)[2 * i + 1],
           cosine = ((double *)angles.data)[i];
    double across = BIOT_MIN(u, (double)cols + 1 - u), down = BIOT_MIN(v, (double)rows + 1 - v),
           inset = BIOT_MIN(across, down);
    ((double *)out->data)[i] = cosine * cosine * BIOT_MIN(inset, FEATHER) / FEATHER;
  }
  return BIOT_OK;
}
