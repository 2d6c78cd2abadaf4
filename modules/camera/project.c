#include "camera/camera.h"

#include <math.h>

biot_status biot_camera_project(const biot_array *matrix, const biot_array *points, biot_array *out,
                                biot_error *error) {
  if (matrix->rank != 2 || matrix->shape[0] != 3 || matrix->shape[1] < 3 || matrix->shape[1] > 4)
    return BIOT_FAIL(error, "a camera's matrix is 3 x 3 or 3 x 4, not %s",
                     biot_array_shape_text(matrix).text);
  size_t width = matrix->shape[1] - 1;
  if (points->rank < 1 || points->shape[points->rank - 1] != width)
    return BIOT_FAIL(error, "points must be n x %zu, not %s", width,
                     biot_array_shape_text(points).text);
  BIOT_ARRAY(entries);
  BIOT_ARRAY(from);
  BIOT_TRY(biot_array_as(matrix, BIOT_F64, &entries, error));
  BIOT_TRY(biot_array_as(points, BIOT_F64, &from, error));
  biot_array shape = from;
  shape.shape[shape.rank - 1] = 2;
  BIOT_TRY(biot_array_new(BIOT_F64, shape.rank, shape.shape, out, error));
  const double *m = entries.data, *point = from.data;
  double *to = out->data;
  for (size_t i = biot_array_size(out) / 2; i > 0; i--, point += width, to += 2) {
    double seen[3];
    for (size_t row = 0; row < 3; row++) {
      seen[row] = m[row * (width + 1) + width];
      for (size_t j = 0; j < width; j++)
        seen[row] += m[row * (width + 1) + j] * point[j];
    }
    to[0] = seen[2] > 0 ? seen[0] / seen[2] : NAN;
    to[1] = seen[2] > 0 ? seen[1] / seen[2] : NAN;
  }
  return BIOT_OK;
}

biot_status biot_camera_invert(const biot_array *matrix, biot_array *out, biot_error *error) {
  if (matrix->rank != 2 || matrix->shape[0] != 3 || matrix->shape[1] != 3)
    return BIOT_FAIL(error, "only a 3 x 3 matrix can be inverted, not %s",
                     biot_array_shape_text(matrix).text);
  BIOT_ARRAY(entries);
  BIOT_TRY(biot_array_as(matrix, BIOT_F64, &entries, error));
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(3, 3), out, error));
  double(*m)[3] = entries.data, (*inverse)[3] = out->data;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++)
      inverse[j][i] = m[(i + 1) % 3][(j + 1) % 3] * m[(i + 2) % 3][(j + 2) % 3] -
                      m[(i + 1) % 3][(j + 2) % 3] * m[(i + 2) % 3][(j + 1) % 3];
  double determinant = m[0][0] * inverse[0][0] + m[0][1] * inverse[1][0] + m[0][2] * inverse[2][0];
  if (!(fabs(determinant) > 0))
    return BIOT_FAIL(error, "the matrix is singular");
  for (int i = 0; i < 9; i++)
    inverse[i / 3][i % 3] /= determinant;
  return BIOT_OK;
}
