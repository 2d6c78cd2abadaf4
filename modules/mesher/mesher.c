#include "mesher/mesher.h"

#include <gmshc.h>
#include <locale.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

/* clang-format off */
#define FUNCTIONS(X, api) \
  X(api, gmsh, Initialize) X(api, gmsh, Finalize) X(api, gmsh, Free) X(api, gmsh, OptionSetNumber) \
  X(api, gmsh, ModelGeoAddPoint) X(api, gmsh, ModelGeoAddLine) X(api, gmsh, ModelGeoAddCurveLoop) \
  X(api, gmsh, ModelGeoAddPlaneSurface) X(api, gmsh, ModelGeoMeshSetTransfiniteCurve) \
  X(api, gmsh, ModelGeoSynchronize) X(api, gmsh, ModelMeshGenerate) X(api, gmsh, ModelMeshGetNodes) \
  X(api, gmsh, ModelMeshGetElementsByType) X(api, gmsh, LoggerGetLastError) X(api, gmsh, Clear)
/* clang-format on */

BIOT_LIBRARY(api, SONAME_gmsh, FUNCTIONS)

#define TRIANGLE 2
#define MOST_CELLS 2e7

/* Calls into Gmsh, whose last argument is its status. */
#define GMSH(name, ...)                                                                            \
  do {                                                                                             \
    int failed = 0;                                                                                \
    api.name(__VA_ARGS__, &failed);                                                                \
    if (failed)                                                                                    \
      return explain(error);                                                                       \
  } while (0)

/* Gmsh's tolerances suit a model of about unit size. */
typedef struct {
  double origin[2], extent;
} frame;

typedef struct {
  size_t *node_tags, *cell_tags, *cell_nodes;
  double *coordinates, *parameters;
} results;

static void release_results(results *got) {
  void *parts[] = {got->node_tags, got->cell_tags, got->cell_nodes, got->coordinates,
                   got->parameters};
  for (size_t i = 0; i < BIOT_COUNT(parts); i++)
    api.Free(parts[i]);
}

static biot_status explain(biot_error *error) {
  char *message = NULL;
  int ignored = 0;
  api.LoggerGetLastError(&message, &ignored);
  biot_describe(error, "Gmsh could not mesh the outline: %s",
                message && *message ? message : "it gave no reason");
  api.Free(message);
  return BIOT_FAILED;
}

static biot_status configure(double size, biot_error *error) {
  GMSH(OptionSetNumber, "General.Terminal", 0);
  /* An exception thrown inside Gmsh's own threads would end the process. */
  GMSH(OptionSetNumber, "General.AbortOnError", 1);
  GMSH(OptionSetNumber, "General.NumThreads", 1);
  GMSH(OptionSetNumber, "Mesh.MeshSizeMax", size);
  return BIOT_OK;
}

static biot_status add_loop(int first, int count, int tag, int *lines, biot_error *error) {
  for (int i = 0; i < count; i++) {
    lines[i] = first + i;
    GMSH(ModelGeoAddLine, first + i, first + (i + 1) % count, lines[i]);
    GMSH(ModelGeoMeshSetTransfiniteCurve, lines[i], 2, "Progression", 1);
  }
  GMSH(ModelGeoAddCurveLoop, lines, (size_t)count, tag, 0);
  return BIOT_OK;
}

static biot_status add_geometry(const biot_array *outline, const biot_array *lengths, frame unit,
                                biot_error *error) {
  const double(*point)[2] = outline->data;
  size_t count = outline->shape[0], loops = biot_array_size(lengths);
  BIOT_POOL(pool);
  int *lines = biot_pool_take(&pool, count, sizeof(int)),
      *wires = biot_pool_take(&pool, loops, sizeof(int));
  BIOT_TRY(biot_pool_check(&pool, error));
  for (size_t i = 0; i < count; i++)
    GMSH(ModelGeoAddPoint, (point[i][0] - unit.origin[0]) / unit.extent,
         (point[i][1] - unit.origin[1]) / unit.extent, 0, 0, (int)i + 1);
  for (int loop = 0, first = 1; loop < (int)loops; loop++) {
    int length = ((const int32_t *)lengths->data)[loop];
    if (length < 3 || (size_t)(first - 1) + (size_t)length > count)
      return BIOT_FAIL(error, "loop %d has too few points", loop + 1);
    wires[loop] = loop + 1;
    BIOT_TRY(add_loop(first, length, wires[loop], lines, error));
    first += length;
  }
  GMSH(ModelGeoAddPlaneSurface, wires, loops, 1);
  int failed = 0;
  api.ModelGeoSynchronize(&failed);
  return failed ? explain(error) : BIOT_OK;
}

static biot_status extract(const biot_array *outline, frame unit, biot_array *points,
                           biot_array *cells, biot_error *error) {
  BIOT_SCOPED(release_results) results got = {0};
  size_t nodes = 0, count = 0, ignored = 0;
  GMSH(ModelMeshGetNodes, &got.node_tags, &nodes, &got.coordinates, &ignored, &got.parameters,
       &ignored, -1, -1, 0, 0);
  GMSH(ModelMeshGetElementsByType, TRIANGLE, &got.cell_tags, &count, &got.cell_nodes, &ignored, -1,
       0, 1);
  if (count == 0 || nodes < outline->shape[0])
    return explain(error);
  BIOT_TRY(biot_array_new(BIOT_F64, BIOT_SHAPE(nodes, 2), points, error));
  BIOT_TRY(biot_array_new(BIOT_I32, BIOT_SHAPE(count, 3), cells, error));
  double *point = points->data;
  const double *given = outline->data;
  for (size_t i = 0; i < 2 * nodes; i++) {
    point[i] = unit.origin[i % 2] + unit.extent * got.coordinates[i / 2 * 3 + i % 2];
    bool on_outline = i < 2 * outline->shape[0];
    if (got.node_tags[i / 2] != i / 2 + 1 ||
        (on_outline && fabs(point[i] - given[i]) > 1e-9 * unit.extent))
      return BIOT_FAIL(error,
                       "Gmsh merged or renumbered points of the outline; do two of them coincide?");
    if (on_outline)
      point[i] = given[i];
  }
  for (size_t i = 0; i < 3 * count; i++)
    ((int32_t *)cells->data)[i] = (int32_t)got.cell_nodes[i] - 1;
  return BIOT_OK;
}

static biot_status generate(const biot_array *outline, const biot_array *lengths, double size,
                            biot_array *points, biot_array *cells, biot_error *error) {
  const double *value = outline->data;
  frame unit = {{value[0], value[1]}, 0};
  double area = 0;
  for (size_t i = 0; i < 2 * outline->shape[0]; i++)
    unit.extent = fmax(unit.extent, fabs(value[i] - value[i % 2]));
  for (size_t i = 2;
       i + 2 < 2 * BIOT_MIN((size_t) * (const int32_t *)lengths->data, outline->shape[0]); i += 2)
    area += ((value[i] - value[0]) * (value[i + 3] - value[1]) -
             (value[i + 1] - value[1]) * (value[i + 2] - value[0])) /
            2;
  if (!(2.3 * fabs(area) / (size * size) < MOST_CELLS))
    return BIOT_FAIL(error, "cells of size %g would number over %g million", size,
                     MOST_CELLS / 1e6);
  BIOT_TRY(configure(size / unit.extent, error));
  BIOT_TRY(add_geometry(outline, lengths, unit, error));
  GMSH(ModelMeshGenerate, 2);
  return extract(outline, unit, points, cells, error);
}

/* What Gmsh changes in the process as it starts. */
typedef struct {
  char *locale, *variables[2];
  struct rlimit stack;
} settings;

static const char *const variable_names[] = {"PATH", "PYTHONPATH"};

static settings note_settings(void) {
  settings kept = {.locale = strdup(setlocale(LC_ALL, NULL))};
  for (size_t i = 0; i < BIOT_COUNT(variable_names); i++) {
    const char *value = getenv(variable_names[i]);
    kept.variables[i] = value ? strdup(value) : NULL;
  }
  getrlimit(RLIMIT_STACK, &kept.stack);
  return kept;
}

static void restore_settings(settings *kept) {
  setlocale(LC_ALL, kept->locale);
  free(kept->locale);
  for (size_t i = 0; i < BIOT_COUNT(variable_names); i++) {
    if (kept->variables[i])
      setenv(variable_names[i], kept->variables[i], 1);
    else
      unsetenv(variable_names[i]);
    free(kept->variables[i]);
  }
  setrlimit(RLIMIT_STACK, &kept->stack);
}

biot_status biot_mesh_outline(const biot_array *outline, const biot_array *lengths, double size,
                              biot_array *points, biot_array *cells, biot_error *error) {
  BIOT_ARRAY(boundary);
  BIOT_ARRAY(counts);
  BIOT_TRY(biot_array_as_points(outline, 2, "the outline", &boundary, error));
  BIOT_TRY(biot_array_as(lengths, BIOT_I32, &counts, error));
  if (boundary.shape[0] < 3 || biot_array_size(&counts) == 0)
    return BIOT_FAIL(error, "an outline needs at least 3 points");
  BIOT_SCOPED(restore_settings) settings kept = note_settings();
  BIOT_TRY(api_load(error));
  GMSH(Initialize, 0, NULL, 0);
  biot_status status = generate(&boundary, &counts, size, points, cells, error);
  int ignored = 0;
  api.OptionSetNumber("General.Terminal", 0, &ignored);
  api.Clear(&ignored);
  api.Finalize(&ignored);
  return status == BIOT_OK ? biot_check_interrupt(error) : status;
}

const char *biot_mesher_version(void) {
  return GMSH_API_VERSION;
}
