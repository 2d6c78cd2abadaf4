#include "fem/simplex.h"

#include <math.h>

static double conduct(const simplex *cell, size_t i, size_t j, const double *factor, bool tensor) {
  const double *a = cell->gradients[BIOT_MIN(i, j)], *b = cell->gradients[BIOT_MAX(i, j)];
  return tensor ? dot3(a, (double[]){dot3(factor, b), dot3(factor + 3, b), dot3(factor + 6, b)})
                : *factor * dot3(a, b);
}

biot_status biot_fem_assemble(biot_fem_form form, const biot_array *points, const biot_array *cells,
                              const biot_array *coefficient, biot_sparse **out, biot_error *error) {
  FEM_MESH(mesh);
  BIOT_ARRAY(factors);
  BIOT_TRY(biot_fem_open(points, cells, &mesh, error));
  size_t width = mesh.corners;
  bool tensor = coefficient->rank == 3;
  BIOT_TRY(biot_array_new(BIOT_F64, tensor ? 3 : 1, (size_t[]){mesh.count, 3, 3}, &factors, error));
  BIOT_TRY(biot_array_assign(&factors, coefficient, error));
  BIOT_POOL(pool);
  biot_entry *entries = biot_pool_take(&pool, mesh.count, width * width * sizeof *entries);
  BIOT_TRY(biot_pool_check(&pool, error));
  size_t faulty = mesh.count;
#pragma omp parallel for reduction(min : faulty) num_threads(biot_threads()) if (mesh.count > 10000)
  for (size_t index = 0; index < mesh.count; index++) {
    simplex cell = biot_fem_simplex(&mesh, index);
    const double *factor = (double *)factors.data + index * (tensor ? 9 : 1);
    if (cell.measure == 0 || !isfinite(*factor))
      faulty = BIOT_MIN(faulty, index);
    for (size_t i = 0; i < width; i++)
      for (size_t j = 0; j < width; j++)
        entries[(index * width + i) * width + j] = (biot_entry){
            cell.nodes[i], cell.nodes[j],
            cell.measure * (form == BIOT_FEM_STIFFNESS
                                ? conduct(&cell, i, j, factor, tensor)
                                : *factor * (i == j ? 2. : 1.) / (double)(width * (width + 1)))};
  }
  if (faulty < mesh.count)
    return BIOT_FAIL(error, "cell %zu %s", faulty + 1,
                     biot_fem_simplex(&mesh, faulty).measure == 0
                         ? "is flat: it has no length, area or volume"
                         : "has no finite property");
  BIOT_TRY(biot_check_interrupt(error));
  return biot_sparse_new(points->shape[0], entries, mesh.count * width * width, out, error);
}
