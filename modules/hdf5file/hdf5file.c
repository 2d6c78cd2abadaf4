#include "hdf5file/hdf5file.h"
#include "file/file.h"
#include "text/text.h"

#include <hdf5.h>
#include <stdlib.h>
#include <string.h>

/* clang-format off */
#define FUNCTIONS(X, api) \
  X(api, H5, open) X(api, H5, get_libversion) X(api, H5, free_memory) X(api, H5, Eset_auto2) \
  X(api, H5, Idec_ref) X(api, H5, Fopen) X(api, H5, Fcreate) X(api, H5, Fflush) \
  X(api, H5, Dopen2) X(api, H5, Dcreate2) X(api, H5, Dget_space) X(api, H5, Dget_type) \
  X(api, H5, Dread) X(api, H5, Dwrite) X(api, H5, Screate_simple) X(api, H5, Sselect_hyperslab) \
  X(api, H5, Sget_simple_extent_ndims) X(api, H5, Sget_simple_extent_dims) \
  X(api, H5, Sget_simple_extent_npoints) X(api, H5, Tget_class) X(api, H5, Tget_size) \
  X(api, H5, Tget_sign) X(api, H5, Tcopy) X(api, H5, Tset_size) X(api, H5, Tset_cset) \
  X(api, H5, Tis_variable_str) X(api, H5, Aopen_by_name) X(api, H5, Acreate_by_name) \
  X(api, H5, Aget_type) X(api, H5, Aget_space) X(api, H5, Aread) X(api, H5, Awrite) \
  X(api, H5, Pcreate) X(api, H5, Pset_obj_track_times) X(api, H5, Pset_create_intermediate_group) \
  X(api, H5, Dget_create_plist) X(api, H5, Pget_layout) X(api, H5, Pget_external_count) \
  X(api, H5, Pget_chunk) X(api, H5, Pfill_value_defined) X(api, H5, Dget_storage_size) \
  X(api, H5, Dget_chunk_storage_size) \
  X(api, H5, Lvisit) X(api, H5, dont_atexit) X(api, H5, Pset_sieve_buf_size) \
  X(api, H5, T_NATIVE_UINT8_g) X(api, H5, T_NATIVE_UINT16_g) X(api, H5, T_NATIVE_INT32_g) \
  X(api, H5, T_NATIVE_FLOAT_g) X(api, H5, T_NATIVE_DOUBLE_g) X(api, H5, T_C_S1_g) \
  X(api, H5, P_CLS_DATASET_CREATE_ID_g) X(api, H5, P_CLS_LINK_CREATE_ID_g) \
  X(api, H5, P_CLS_FILE_ACCESS_ID_g)
/* clang-format on */

BIOT_LIBRARY(h5, SONAME_hdf5, FUNCTIONS)

/* The header's own macros for these call into the library, which is not linked. */
enum { READ_ONLY = 0, TRUNCATE = 2 };

#define LARGE_BYTES 1e8
#define MOST_EXPANSION 4e4

struct biot_hdf5 {
  hid_t id;
};

static void release(const hid_t *id) {
  if (*id > 0)
    h5.Idec_ref(*id);
}

#define ID(name) BIOT_SCOPED(release) hid_t name

static biot_status load(biot_error *error) {
  BIOT_TRY(h5_load(error));
  /* Its clean-up at exit crashes on a file that could not be closed, as on a full disk. */
  h5.dont_atexit();
  if (h5.open() < 0)
    return BIOT_FAIL(error, "the HDF5 library does not start");
  h5.Eset_auto2(H5E_DEFAULT, NULL, NULL);
  return BIOT_OK;
}

static hid_t native(biot_type type) {
  const hid_t *types[] = {h5.T_NATIVE_UINT8_g, h5.T_NATIVE_UINT16_g, h5.T_NATIVE_INT32_g,
                          h5.T_NATIVE_FLOAT_g, h5.T_NATIVE_DOUBLE_g};
  return *types[type];
}

biot_status biot_hdf5_version(unsigned version[3], biot_error *error) {
  BIOT_TRY(load(error));
  h5.get_libversion(version, version + 1, version + 2);
  return BIOT_OK;
}

biot_status biot_hdf5_open(const char *path, bool create, biot_hdf5 **out, biot_error *error) {
  BIOT_TRY(load(error));
  *out = calloc(1, sizeof **out);
  if (!*out)
    return BIOT_FAIL(error, "out of memory");
  ID(access) = h5.Pcreate(*h5.P_CLS_FILE_ACCESS_ID_g);
  /* Unbuffered, a write that fails says so itself. */
  h5.Pset_sieve_buf_size(access, 0);
  (*out)->id = create ? h5.Fcreate(path, TRUNCATE, H5P_DEFAULT, access)
                      : h5.Fopen(path, READ_ONLY, H5P_DEFAULT);
  if ((*out)->id < 0)
    return BIOT_FAIL(
        error, "%s",
        create ? "cannot be created; is the disk full, or the folder locked?"
               : "cannot be opened as HDF5: it is damaged, cut short or still being written");
  return BIOT_OK;
}

biot_status biot_hdf5_finish(biot_hdf5 *file, biot_error *error) {
  bool flushed = h5.Fflush(file->id, H5F_SCOPE_GLOBAL) >= 0, closed = h5.Idec_ref(file->id) >= 0;
  file->id = -1;
  return flushed && closed ? BIOT_OK : BIOT_FAIL(error, "cannot be written; is the disk full?");
}

void biot_hdf5_close(biot_hdf5 *file) {
  if (file)
    release(&file->id);
  free(file);
}

static bool lies_elsewhere(hid_t dataset) {
  ID(options) = h5.Dget_create_plist(dataset);
  return h5.Pget_layout(options) == H5D_VIRTUAL || h5.Pget_external_count(options) > 0;
}

static biot_status describe(hid_t dataset, const char *name, biot_array *description,
                            biot_error *error) {
  if (dataset < 0)
    return BIOT_FAIL(error, "there is no dataset '%s'", name);
  /* Even asking for its shape may open other files. */
  *description = (biot_array){.type = BIOT_F64};
  if (lies_elsewhere(dataset))
    return BIOT_OK;
  ID(type) = h5.Dget_type(dataset);
  ID(space) = h5.Dget_space(dataset);
  H5T_class_t kind = h5.Tget_class(type);
  int rank = h5.Sget_simple_extent_ndims(space);
  if ((kind != H5T_INTEGER && kind != H5T_FLOAT) || rank < 0 || rank > BIOT_MAX_RANK)
    return BIOT_FAIL(error, "the dataset '%s' is not an array of numbers", name);
  biot_sample_format format = {'f', h5.Tget_size(type), false};
  if (kind == H5T_INTEGER)
    format.kind = h5.Tget_sign(type) == H5T_SGN_NONE ? 'u' : 'i';
  hsize_t shape[BIOT_MAX_RANK];
  h5.Sget_simple_extent_dims(space, shape, NULL);
  *description = (biot_array){.type = biot_sample_type(format), .rank = rank};
  for (int axis = 0; axis < rank; axis++)
    description->shape[axis] = shape[axis];
  return BIOT_OK;
}

biot_status biot_hdf5_describe(biot_hdf5 *file, const char *name, biot_array *description,
                               biot_error *error) {
  ID(dataset) = h5.Dopen2(file->id, name, H5P_DEFAULT);
  return describe(dataset, name, description, error);
}

typedef struct {
  biot_hdf5 *file;
  biot_array *names;
  biot_error *error;
} listing;

static herr_t list_one(hid_t group, const char *name, const H5L_info_t *link, void *context) {
  (void)group;
  listing *list = context;
  biot_array description;
  if (link->type != H5L_TYPE_HARD ||
      biot_hdf5_describe(list->file, name, &description, list->error) != BIOT_OK)
    return 0;
  return biot_bytes_append(list->names, name, strlen(name) + 1, list->error) == BIOT_OK ? 0 : -1;
}

biot_status biot_hdf5_list(biot_hdf5 *file, biot_array *names, biot_error *error) {
  BIOT_TRY(biot_bytes_append(names, "", 0, error));
  listing list = {file, names, error};
  return h5.Lvisit(file->id, H5_INDEX_NAME, H5_ITER_INC, list_one, &list) < 0
             ? BIOT_FAIL(error, "its list of datasets is damaged")
             : BIOT_OK;
}

/* Selects the slice in `space`, and takes its axis out of `part`. */
static biot_status select_slice(hid_t space, int axis, size_t index, biot_array *part,
                                biot_error *error) {
  if (axis < 0)
    return BIOT_OK;
  if (axis >= part->rank || index >= part->shape[axis])
    return BIOT_FAIL(error, "the dataset has no such slice");
  hsize_t first[BIOT_MAX_RANK] = {0}, count[BIOT_MAX_RANK];
  for (int i = 0; i < part->rank; i++)
    count[i] = i == axis ? 1 : part->shape[i];
  first[axis] = index;
  h5.Sselect_hyperslab(space, H5S_SELECT_SET, first, NULL, count, NULL);
  for (part->rank--; axis < part->rank; axis++)
    part->shape[axis] = part->shape[axis + 1];
  return BIOT_OK;
}

static hid_t space_of(const biot_array *array) {
  hsize_t shape[BIOT_MAX_RANK];
  for (int axis = 0; axis < array->rank; axis++)
    shape[axis] = array->shape[axis];
  return h5.Screate_simple(array->rank, shape, NULL);
}

/* Whether the chunks of a slice, or with `axis` below 0 all of them, are in the file. */
static bool has_chunks(hid_t dataset, const hsize_t *chunk, const biot_array *whole, int axis,
                       size_t index) {
  hsize_t corner[BIOT_MAX_RANK] = {0}, bytes = 0;
  if (axis >= 0)
    corner[axis] = index - index % chunk[axis];
  for (int moved = 0; moved >= 0;) {
    if (h5.Dget_chunk_storage_size(dataset, corner, &bytes) < 0 || bytes == 0)
      return false;
    for (moved = whole->rank - 1; moved >= 0; moved--) {
      if (moved == axis)
        continue;
      corner[moved] += chunk[moved];
      if (corner[moved] < whole->shape[moved])
        break;
      corner[moved] = 0;
    }
  }
  return true;
}

/* What was never written reads as zeros, unless the file names a value for it. */
static bool was_written(hid_t dataset, const biot_array *whole, int axis, size_t index) {
  ID(options) = h5.Dget_create_plist(dataset);
  H5D_fill_value_t fill = H5D_FILL_VALUE_DEFAULT;
  h5.Pfill_value_defined(options, &fill);
  if (fill == H5D_FILL_VALUE_USER_DEFINED || biot_array_size(whole) == 0)
    return true;
  hsize_t chunk[BIOT_MAX_RANK];
  return h5.Pget_layout(options) == H5D_CHUNKED
             ? h5.Pget_chunk(options, BIOT_MAX_RANK, chunk) == whole->rank &&
                   has_chunks(dataset, chunk, whole, axis, index)
             : h5.Dget_storage_size(dataset) > 0;
}

static bool is_hollow(hid_t dataset, const biot_array *part) {
  double bytes = (double)biot_array_size(part) * (double)biot_type_size(part->type);
  return bytes > LARGE_BYTES && bytes > MOST_EXPANSION * (double)h5.Dget_storage_size(dataset);
}

biot_status biot_hdf5_read(biot_hdf5 *file, const char *name, int axis, size_t index,
                           biot_array *out, biot_error *error) {
  ID(dataset) = h5.Dopen2(file->id, name, H5P_DEFAULT);
  biot_array whole;
  BIOT_TRY(describe(dataset, name, &whole, error));
  if (lies_elsewhere(dataset))
    return BIOT_FAIL(error, "the dataset '%s' lies in other files; read those instead", name);
  biot_array part = whole;
  ID(stored) = h5.Dget_space(dataset);
  BIOT_TRY(select_slice(stored, axis, index, &part, error));
  if (!was_written(dataset, &whole, axis, index) || is_hollow(dataset, &part))
    return BIOT_FAIL(error,
                     "values of the dataset '%s' were never written; was the recording broken off?",
                     name);
  BIOT_TRY(biot_array_new(part.type, part.rank, part.shape, out, error));
  ID(memory) = space_of(out);
  if (h5.Dread(dataset, native(out->type), memory, stored, H5P_DEFAULT, out->data) < 0)
    return BIOT_FAIL(
        error, "the dataset '%s' is damaged, or packed by a filter that is not installed", name);
  return BIOT_OK;
}

biot_status biot_hdf5_create(biot_hdf5 *file, const char *name, const biot_array *description,
                             biot_error *error) {
  ID(space) = space_of(description);
  ID(links) = h5.Pcreate(*h5.P_CLS_LINK_CREATE_ID_g);
  ID(options) = h5.Pcreate(*h5.P_CLS_DATASET_CREATE_ID_g);
  h5.Pset_create_intermediate_group(links, 1);
  /* Without clock times, equal results make equal files. */
  h5.Pset_obj_track_times(options, false);
  ID(dataset) =
      h5.Dcreate2(file->id, name, native(description->type), space, links, options, H5P_DEFAULT);
  return dataset < 0 ? BIOT_FAIL(error, "the dataset '%s' cannot be created", name) : BIOT_OK;
}

biot_status biot_hdf5_write(biot_hdf5 *file, const char *name, int axis, size_t index,
                            const biot_array *values, biot_error *error) {
  ID(dataset) = h5.Dopen2(file->id, name, H5P_DEFAULT);
  biot_array part;
  BIOT_TRY(describe(dataset, name, &part, error));
  ID(stored) = h5.Dget_space(dataset);
  BIOT_TRY(select_slice(stored, axis, index, &part, error));
  if (!biot_array_same_shape(&part, values))
    return BIOT_FAIL(error, "shape %s does not fit the dataset '%s'",
                     biot_array_shape_text(values).text, name);
  BIOT_ARRAY(whole);
  BIOT_TRY(biot_array_as(values, part.type, &whole, error));
  ID(memory) = space_of(values);
  if (h5.Dwrite(dataset, native(part.type), memory, stored, H5P_DEFAULT, whole.data) < 0)
    return BIOT_FAIL(error, "the dataset '%s' cannot be written; is the disk full?", name);
  return BIOT_OK;
}

biot_status biot_hdf5_attribute(biot_hdf5 *file, const char *name, const char *key,
                                biot_array *text, biot_error *error) {
  BIOT_TRY(biot_bytes_append(text, "", 0, error));
  ID(attribute) = h5.Aopen_by_name(file->id, name, key, H5P_DEFAULT, H5P_DEFAULT);
  if (attribute < 0)
    return BIOT_OK;
  ID(type) = h5.Aget_type(attribute);
  ID(space) = h5.Aget_space(attribute);
  if (h5.Sget_simple_extent_npoints(space) != 1)
    return BIOT_OK;
  if (h5.Tget_class(type) != H5T_STRING) {
    char digits[BIOT_NUMBER_TEXT];
    double number = 0;
    bool numeric = h5.Aread(attribute, native(BIOT_F64), &number) >= 0;
    return biot_bytes_append(text, digits,
                             numeric ? biot_text_format_number(number, false, digits) : 0, error);
  }
  bool variable = h5.Tis_variable_str(type) > 0;
  BIOT_ARRAY(room);
  BIOT_TRY(biot_array_new(BIOT_U8, BIOT_SHAPE(h5.Tget_size(type) + sizeof(char *)), &room, error));
  if (h5.Aread(attribute, type, room.data) < 0)
    return BIOT_FAIL(error, "the attribute '%s' of '%s' is damaged", key, name);
  char *value = variable ? *(char **)room.data : room.data;
  biot_status status = value ? biot_bytes_append(text, value, strlen(value), error) : BIOT_OK;
  if (variable)
    h5.free_memory(value);
  return status;
}

biot_status biot_hdf5_set_attribute(biot_hdf5 *file, const char *name, const char *key,
                                    const char *text, biot_error *error) {
  ID(type) = h5.Tcopy(*h5.T_C_S1_g);
  h5.Tset_size(type, H5T_VARIABLE);
  h5.Tset_cset(type, H5T_CSET_UTF8);
  ID(space) = h5.Screate_simple(0, NULL, NULL);
  ID(attribute) =
      h5.Acreate_by_name(file->id, name, key, type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
  if (attribute < 0 || h5.Awrite(attribute, type, &text) < 0)
    return BIOT_FAIL(error, "the attribute '%s' of '%s' cannot be written", key, name);
  return BIOT_OK;
}
