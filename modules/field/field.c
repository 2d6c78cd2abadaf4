#include "field/field.h"
#include "file/file.h"

#include <math.h>

typedef struct {
  double x, y, value;
} corner;

typedef struct {
  biot_array points, cells, values;
  bool per_cell;
} mesh_field;

static void release_mesh(mesh_field *mesh) {
  biot_array_release(&mesh->points);
  biot_array_release(&mesh->cells);
  biot_array_release(&mesh->values);
}

static biot_status open_mesh(const biot_array *points, const biot_array *cells,
                             const biot_array *values, mesh_field *out, biot_error *error) {
  BIOT_TRY(biot_array_as_points(points, 2, "the mesh's points", &out->points, error));
  if (cells->rank != 2 || cells->shape[1] != 3)
    return BIOT_FAIL(error, "the mesh's cells must be n x 3, not %s",
                     biot_array_shape_text(cells).text);
  BIOT_TRY(biot_array_as(cells, BIOT_I32, &out->cells, error));
  BIOT_TRY(biot_array_as(values, BIOT_F64, &out->values, error));
  out->per_cell = biot_array_size(values) != points->shape[0];
  if (out->per_cell && biot_array_size(values) != cells->shape[0])
    return BIOT_FAIL(error, "%zu values fit neither the mesh's %zu points nor its %zu cells",
                     biot_array_size(values), points->shape[0], cells->shape[0]);
  for (size_t i = 0; i < 3 * cells->shape[0]; i++)
    if ((size_t)((int32_t *)out->cells.data)[i] >= points->shape[0])
      return BIOT_FAIL(error, "cell %zu names a node that the mesh does not have", i / 3 + 1);
  return BIOT_OK;
}

static void get_triangle(const mesh_field *mesh, size_t cell, corner out[3]) {
  for (size_t i = 0; i < 3; i++) {
    size_t node = (size_t)((int32_t *)mesh->cells.data)[3 * cell + i];
    const double *point = (double *)mesh->points.data + 2 * node;
    out[i] =
        (corner){point[0], point[1], ((double *)mesh->values.data)[mesh->per_cell ? cell : node]};
  }
}

static size_t clamp(double place, size_t count) {
  return place > 0 ? (size_t)(int64_t)BIOT_MIN(place, (double)count) : 0;
}

/* Along x and y: the first pixel that is not before a node, and the first that is beyond it. */
typedef struct {
  int32_t first[2], end[2];
} reach;

typedef struct {
  const mesh_field *mesh;
  double origin[2], scale[2];
  const reach *reaches;
  const biot_array *out, *covered;
} raster;

static double to_pixels(const raster *own, int axis, double place) {
  return (place - own->origin[axis]) * own->scale[axis] - 0.5;
}

static void fill_triangle(const raster *own, size_t cell, reach box) {
  corner c[3];
  get_triangle(own->mesh, cell, c);
  for (int i = 0; i < 3; i++)
    c[i].x = to_pixels(own, 0, c[i].x), c[i].y = to_pixels(own, 1, c[i].y);
  double share =
      1 / ((c[1].x - c[0].x) * (c[2].y - c[0].y) - (c[2].x - c[0].x) * (c[1].y - c[0].y));
  for (int32_t row = box.first[1]; row < box.end[1]; row++) {
    double *values = (double *)own->out->data + (size_t)row * own->out->shape[1];
    uint8_t *covered = (uint8_t *)own->covered->data + (size_t)row * own->out->shape[1];
    for (int32_t col = box.first[0]; col < box.end[0]; col++) {
      double dx = col - c[0].x, dy = row - c[0].y;
      double b = (dx * (c[2].y - c[0].y) - dy * (c[2].x - c[0].x)) * share,
             d = (dy * (c[1].x - c[0].x) - dx * (c[1].y - c[0].y)) * share;
      if (!(BIOT_MIN(BIOT_MIN(b, d), 1 - b - d) >= -1e-9))
        continue;
      values[col] = c[0].value + b * (c[1].value - c[0].value) + d * (c[2].value - c[0].value);
      covered[col] = 1;
    }
  }
}

static void fill_band(const raster *own, size_t top, size_t end) {
  for (size_t cols = own->out->shape[1], i = top * cols; i < end * cols; i++)
    ((double *)own->out->data)[i] = NAN;
  const int32_t *nodes = own->mesh->cells.data;
  for (size_t cell = 0; cell < own->mesh->cells.shape[0]; cell++, nodes += 3) {
    const reach *a = own->reaches + nodes[0], *b = own->reaches + nodes[1],
                *c = own->reaches + nodes[2];
    reach box;
    for (int axis = 0; axis < 2; axis++) {
      box.first[axis] = BIOT_MIN(a->first[axis], BIOT_MIN(b->first[axis], c->first[axis]));
      box.end[axis] = BIOT_MAX(a->end[axis], BIOT_MAX(b->end[axis], c->end[axis]));
    }
    box.first[1] = BIOT_MAX(box.first[1], (int32_t)top);
    box.end[1] = BIOT_MIN(box.end[1], (int32_t)end);
    if (box.first[1] < box.end[1] && box.first[0] < box.end[0])
      fill_triangle(own, cell, box);
  }
}

biot_status biot_field_raster(const biot_array *points, const biot_array *cells,
                              const biot_array *values, const double box[4], size_t rows,
                              size_t cols, biot_array *out, biot_array *covered,
                              biot_error *error) {
  BIOT_SCOPED(release_mesh) mesh_field mesh = {0};
  BIOT_ARRAY(bytes);
  if (BIOT_MAX(rows, cols) > INT32_MAX)
    return BIOT_FAIL(error, "%zu x %zu pixels are too many", rows, cols);
  BIOT_TRY(open_mesh(points, cells, values, &mesh, error));
  BIOT_TRY(biot_array_reserve(BIOT_U8, BIOT_SHAPE(points->shape[0], sizeof(reach)), &bytes, error));
  BIOT_TRY(biot_array_reserve(BIOT_F64, BIOT_SHAPE(rows, cols), out, error));
  BIOT_TRY(biot_array_new(BIOT_U8, BIOT_SHAPE(rows, cols), covered, error));
  reach *reaches = bytes.data;
  raster own = {&mesh,
                {box[0], box[2]},
                {(double)cols / (box[1] - box[0]), (double)rows / (box[3] - box[2])},
                reaches,
                out,
                covered};
  for (size_t node = 0; node < points->shape[0]; node++)
    for (int axis = 0; axis < 2; axis++) {
      double at = to_pixels(&own, axis, ((double(*)[2])mesh.points.data)[node][axis]);
      reaches[node].first[axis] = (int32_t)clamp(at + (1 - 1e-6), axis ? rows : cols);
      reaches[node].end[axis] = (int32_t)clamp(at + (1 + 1e-6), axis ? rows : cols);
    }
  size_t bands = (size_t)biot_threads();
#pragma omp parallel for num_threads(biot_threads())
  for (size_t band = 0; band < bands; band++)
    fill_band(&own, band * rows / bands, (band + 1) * rows / bands);
  return BIOT_OK;
}

static biot_status cut_triangle(const corner c[3], double level, biot_array *bytes,
                                biot_error *error) {
  if (!isfinite(c[0].value + c[1].value + c[2].value))
    return BIOT_OK;
  for (int i = 0; i < 3; i++) {
    corner a = c[i], b = c[(i + 1) % 3];
    if ((a.value < level) == (b.value < level))
      continue;
    double share = (level - a.value) / (b.value - a.value),
           point[] = {a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)};
    BIOT_TRY(biot_bytes_append(bytes, point, sizeof point, error));
  }
  return BIOT_OK;
}

static biot_status as_points(const biot_array *bytes, biot_array *out, biot_error *error) {
  BIOT_TRY(
      biot_array_new(BIOT_F64, BIOT_SHAPE(bytes->shape[0] / (2 * sizeof(double)), 2), out, error));
  biot_load(BIOT_F64, bytes->data, sizeof(double), biot_array_size(out), out->data);
  return BIOT_OK;
}

biot_status biot_field_contour_mesh(const biot_array *points, const biot_array *cells,
                                    const biot_array *values, double level, biot_array *out,
                                    biot_error *error) {
  BIOT_SCOPED(release_mesh) mesh_field mesh = {0};
  BIOT_ARRAY(bytes);
  BIOT_TRY(open_mesh(points, cells, values, &mesh, error));
  if (mesh.per_cell)
    return BIOT_FAIL(error, "contours need one value per point, not per cell");
  for (size_t cell = 0; cell < cells->shape[0]; cell++) {
    corner c[3];
    get_triangle(&mesh, cell, c);
    BIOT_TRY(cut_triangle(c, level, &bytes, error));
  }
  return as_points(&bytes, out, error);
}

biot_status biot_field_contour_grid(const biot_array *x, const biot_array *y,
                                    const biot_array *values, double level, biot_array *out,
                                    biot_error *error) {
  size_t cols = biot_array_size(x), rows = biot_array_size(y);
  if (values->rank != 2 || values->shape[0] != rows || values->shape[1] != cols)
    return BIOT_FAIL(error, "values of shape %s do not fit %zu y by %zu x",
                     biot_array_shape_text(values).text, rows, cols);
  BIOT_ARRAY(xs);
  BIOT_ARRAY(ys);
  BIOT_ARRAY(grid);
  BIOT_ARRAY(bytes);
  BIOT_TRY(biot_array_as(x, BIOT_F64, &xs, error));
  BIOT_TRY(biot_array_as(y, BIOT_F64, &ys, error));
  BIOT_TRY(biot_array_as(values, BIOT_F64, &grid, error));
  for (size_t row = 0; row + 1 < rows; row++)
    for (size_t col = 0; col + 1 < cols; col++) {
      corner c[4];
      for (size_t i = 0; i < 4; i++)
        c[i] = (corner){((double *)xs.data)[col + i % 2], ((double *)ys.data)[row + i / 2],
                        ((double *)grid.data)[(row + i / 2) * cols + col + i % 2]};
      BIOT_TRY(cut_triangle(c, level, &bytes, error));
      BIOT_TRY(cut_triangle(c + 1, level, &bytes, error));
    }
  return as_points(&bytes, out, error);
}

biot_status biot_field_colour(const biot_array *values, double low, double high,
                              const biot_array *palette, biot_array *out, biot_error *error) {
  if (values->rank != 2 || palette->rank != 2 || palette->shape[0] < 2 || palette->shape[1] != 4)
    return BIOT_FAIL(error, "colouring needs rows x cols values and an n x 4 palette");
  BIOT_ARRAY(levels);
  BIOT_ARRAY(colours);
  BIOT_TRY(biot_array_as(values, BIOT_F64, &levels, error));
  BIOT_TRY(biot_array_copy(palette, BIOT_U8, &colours, error));
  BIOT_TRY(
      biot_array_reserve(BIOT_U8, BIOT_SHAPE(values->shape[0], values->shape[1], 4), out, error));
  size_t count = palette->shape[0] - 1;
  for (size_t i = 0, size = biot_array_size(values); i < size; i++) {
    double value = ((double *)levels.data)[i];
    ((uint32_t *)out->data)[i] =
        ((uint32_t *)colours
             .data)[isnan(value) ? count
                                 : clamp((value - low) / (high - low) * (double)count, count - 1)];
  }
  return BIOT_OK;
}
