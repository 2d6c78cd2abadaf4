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
  for (size_t i = 0; i < biot_array_size(cells); i++)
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

/* The first and one past the last whole number between the least and the greatest of three. */
static void span(double a, double b, double c, size_t count, size_t ends[2]) {
  ends[0] = clamp(BIOT_MIN(a, BIOT_MIN(b, c)) + (1 - 1e-6), count);
  ends[1] = clamp(BIOT_MAX(a, BIOT_MAX(b, c)) + (1 + 1e-6), count);
}

static void fill_triangle(const corner c[3], const size_t down[2], biot_array *out,
                          biot_array *covered) {
  size_t cols = out->shape[1], across[2];
  double area = (c[1].x - c[0].x) * (c[2].y - c[0].y) - (c[2].x - c[0].x) * (c[1].y - c[0].y);
  span(c[0].x, c[1].x, c[2].x, cols, across);
  for (size_t row = down[0]; row < down[1]; row++)
    for (size_t col = across[0]; col < across[1]; col++) {
      double dx = (double)col - c[0].x, dy = (double)row - c[0].y;
      double b = (dx * (c[2].y - c[0].y) - dy * (c[2].x - c[0].x)) / area,
             d = (dy * (c[1].x - c[0].x) - dx * (c[1].y - c[0].y)) / area;
      if (!(b >= -1e-9 && d >= -1e-9 && b + d <= 1 + 1e-9))
        continue;
      ((double *)out->data)[row * cols + col] =
          c[0].value + b * (c[1].value - c[0].value) + d * (c[2].value - c[0].value);
      ((uint8_t *)covered->data)[row * cols + col] = 1;
    }
}

static void fill_band(const mesh_field *mesh, const double box[4], size_t top, size_t end,
                      biot_array *out, biot_array *covered) {
  size_t rows = out->shape[0], cols = out->shape[1], down[2];
  for (size_t i = top * cols; i < end * cols; i++)
    ((double *)out->data)[i] = NAN;
  double x_scale = (double)cols / (box[1] - box[0]), y_scale = (double)rows / (box[3] - box[2]);
  for (size_t cell = 0; cell < mesh->cells.shape[0]; cell++) {
    corner c[3];
    get_triangle(mesh, cell, c);
    for (int i = 0; i < 3; i++)
      c[i].y = (c[i].y - box[2]) * y_scale - 0.5;
    span(c[0].y, c[1].y, c[2].y, end, down);
    down[0] = BIOT_MAX(down[0], top);
    if (down[0] >= down[1])
      continue;
    for (int i = 0; i < 3; i++)
      c[i].x = (c[i].x - box[0]) * x_scale - 0.5;
    fill_triangle(c, down, out, covered);
  }
}

biot_status biot_field_raster(const biot_array *points, const biot_array *cells,
                              const biot_array *values, const double box[4], size_t rows,
                              size_t cols, biot_array *out, biot_array *covered,
                              biot_error *error) {
  BIOT_SCOPED(release_mesh) mesh_field mesh = {0};
  BIOT_TRY(open_mesh(points, cells, values, &mesh, error));
  BIOT_TRY(biot_array_reserve(BIOT_F64, BIOT_SHAPE(rows, cols), out, error));
  BIOT_TRY(biot_array_new(BIOT_U8, BIOT_SHAPE(rows, cols), covered, error));
  size_t bands = (size_t)biot_threads();
#pragma omp parallel for num_threads(biot_threads())
  for (size_t band = 0; band < bands; band++)
    fill_band(&mesh, box, band * rows / bands, (band + 1) * rows / bands, out, covered);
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
  BIOT_TRY(biot_array_new(BIOT_U8, BIOT_SHAPE(values->shape[0], values->shape[1], 4), out, error));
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
