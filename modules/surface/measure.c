#include "surface/scene.h"

biot_status biot_surface_check(const biot_array *points, const biot_array *cells,
                               biot_array *own_points, biot_array *own_cells, biot_error *error) {
  BIOT_TRY(biot_array_as_points(points, 3, "the surface", own_points, error));
  if (cells->rank != 2 || cells->shape[1] != 3 || cells->shape[0] == 0)
    return BIOT_FAIL(error, "a surface's cells are triangles, n x 3, not %s",
                     biot_array_shape_text(cells).text);
  BIOT_TRY(biot_array_as(cells, BIOT_I32, own_cells, error));
  for (size_t i = 0; i < 3 * cells->shape[0]; i++)
    if ((size_t)((int32_t *)own_cells->data)[i] >= points->shape[0])
      return BIOT_FAIL(error, "cell %zu names a node that does not exist", i / 3 + 1);
  return BIOT_OK;
}

biot_status biot_surface_measure(const biot_array *points, const biot_array *cells,
                                 biot_array *areas, biot_array *normals, biot_error *error) {
  BIOT_ARRAY(nodes);
  BIOT_ARRAY(triangles);
  BIOT_TRY(biot_surface_check(points, cells, &nodes, &triangles, error));
  BIOT_TRY(biot_array_new(BIOT_F64, 1, nodes.shape, areas, error));
  BIOT_TRY(biot_array_new(BIOT_F64, 2, nodes.shape, normals, error));
  const vector *at = nodes.data;
  vector *sum = normals->data;
  for (const int32_t *cell = triangles.data;
       cell < (int32_t *)triangles.data + 3 * triangles.shape[0]; cell += 3) {
    vector normal = cross(minus(at[cell[1]], at[cell[0]]), minus(at[cell[2]], at[cell[0]]));
    for (int k = 0; k < 3; k++) {
      /* Neighbours may be wound either way; only a fold sharper than any wall's is taken for that.
       */
      double lean = dot(sum[cell[k]], normal);
      bool flipped =
          lean < 0 && lean * lean > 0.5 * dot(normal, normal) * dot(sum[cell[k]], sum[cell[k]]);
      sum[cell[k]] = along(sum[cell[k]], flipped ? -1 : 1, normal);
      ((double *)areas->data)[cell[k]] += sqrt(dot(normal, normal)) / 6;
    }
  }
  for (size_t i = 0; i < nodes.shape[0]; i++)
    sum[i] = unit(sum[i]);
  return BIOT_OK;
}

typedef struct {
  const vector *points;
  const double *coordinate, *values;
} field;

static void cut_triangle(field in, const int32_t cell[3], double station, double sums[3]) {
  vector ends[3];
  double total = 0;
  int count = 0;
  for (int k = 0; k < 3; k++) {
    int32_t a = cell[k], b = cell[(k + 1) % 3];
    if ((in.coordinate[a] <= station) == (in.coordinate[b] <= station))
      continue;
    double share = (station - in.coordinate[a]) / (in.coordinate[b] - in.coordinate[a]);
    ends[count++] = along(in.points[a], share, minus(in.points[b], in.points[a]));
    total += in.values[a] + share * (in.values[b] - in.values[a]);
  }
  double length = count == 2 ? sqrt(dot(minus(ends[0], ends[1]), minus(ends[0], ends[1]))) : NAN;
  if (length != length)
    return;
  sums[0] += total == total ? length * total / 2 : 0;
  sums[1] += total == total ? length : 0;
  sums[2] += length;
}

biot_status biot_surface_sections(const biot_array *points, const biot_array *cells,
                                  const biot_array *coordinate, const biot_array *values,
                                  const biot_array *stations, biot_array *out, biot_error *error) {
  BIOT_ARRAY(nodes);
  BIOT_ARRAY(triangles);
  BIOT_ARRAY(places);
  BIOT_ARRAY(known);
  BIOT_ARRAY(levels);
  BIOT_TRY(biot_surface_check(points, cells, &nodes, &triangles, error));
  size_t count = biot_array_size(stations);
  if (biot_array_size(coordinate) != nodes.shape[0] || biot_array_size(values) != nodes.shape[0])
    return BIOT_FAIL(error, "one value is needed for each of the %zu nodes", nodes.shape[0]);
  BIOT_TRY(biot_array_as(coordinate, BIOT_F64, &places, error));
  BIOT_TRY(biot_array_as(values, BIOT_F64, &known, error));
  BIOT_TRY(biot_array_as(stations, BIOT_F64, &levels, error));
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(count, 3), out, error));
  field in = {nodes.data, places.data, known.data};
  const double *station = levels.data;
  for (const int32_t *cell = triangles.data;
       count > 0 && cell < (int32_t *)triangles.data + 3 * triangles.shape[0]; cell += 3) {
    double a = in.coordinate[cell[0]], b = in.coordinate[cell[1]], c = in.coordinate[cell[2]],
           high = BIOT_MAX(a, BIOT_MAX(b, c));
    for (size_t k = biot_bracket(station, count, BIOT_MIN(a, BIOT_MIN(b, c)));
         k < count && station[k] < high; k++)
      cut_triangle(in, cell, station[k], (double *)out->data + 3 * k);
  }
  return BIOT_OK;
}
