/* Triangle surfaces in space: what rays hit (by Embree), what a camera sees, and means over them.
 */
#ifndef BIOT_SURFACE_H
#define BIOT_SURFACE_H

#include "camera/camera.h"

/* Each node's third of its triangles' areas, and its unit normal. */
biot_status biot_surface_measure(const biot_array *points, const biot_array *cells,
                                 biot_array *areas, biot_array *normals, biot_error *error);

/* Along the line on which `coordinate` equals each of the rising `stations`: the integral of
 * `values`, the length that has data, and the whole length. `out` is stations x 3. */
biot_status biot_surface_sections(const biot_array *points, const biot_array *cells,
                                  const biot_array *coordinate, const biot_array *values,
                                  const biot_array *stations, biot_array *out, biot_error *error);

typedef struct biot_scene biot_scene;

/* The first `own_cells` triangles are the surface; the rest are obstacles. */
biot_status biot_scene_new(const biot_array *points, const biot_array *cells, size_t own_cells,
                           biot_scene **out, biot_error *error);
void biot_scene_free(biot_scene *scene);

/* The first triangle on each ray, and how many times its direction away; NaN for none. Both are n
 * x 3. */
biot_status biot_scene_cast(const biot_scene *scene, const biot_array *origins,
                            const biot_array *directions, biot_array *cells, biot_array *distances,
                            biot_error *error);

/* The nearest place of the surface: its triangle, the weights of that one's corners, and the
 * distance. */
biot_status biot_scene_nearest(const biot_scene *scene, const biot_array *places, biot_array *cells,
                               biot_array *weights, biot_array *distances, biot_error *error);

typedef enum {
  BIOT_VIEW_SEEN,
  BIOT_VIEW_OUTSIDE,
  BIOT_VIEW_HIDDEN,
  BIOT_VIEW_STEEP,
  BIOT_VIEW_NEAR_EDGE
} biot_view_flag;

typedef struct {
  double matrix[3][4];   /* to pixels whose first is at `origin` */
  const biot_lens *lens; /* NULL without distortion */
  size_t rows, cols;
  double origin, least_cosine, margin;
} biot_viewpoint;

/* For the first nodes of the scene, one for each of `normals`: the pixel, the cosine of the view's
 * angle, and a flag. */
biot_status biot_scene_view(const biot_scene *scene, const biot_viewpoint *view,
                            const biot_array *normals, biot_array *pixels, biot_array *cosines,
                            biot_array *flags, biot_error *error);

/* How much each node's value in a view counts; pixels are numbered from 1. */
biot_status biot_view_weights(const biot_array *pixels, const biot_array *cosines,
                              const biot_array *flags, size_t rows, size_t cols, biot_array *out,
                              biot_error *error);

#endif
