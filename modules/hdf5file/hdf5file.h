/* Numeric datasets and text attributes in HDF5 files. Messages name no file. */
#ifndef BIOT_HDF5FILE_H
#define BIOT_HDF5FILE_H

#include "array/array.h"

typedef struct biot_hdf5 biot_hdf5;

biot_status biot_hdf5_open(const char *path, bool create, biot_hdf5 **out, biot_error *error);
/* Completes a file that was written; closing alone could not report a failure. */
biot_status biot_hdf5_finish(biot_hdf5 *file, biot_error *error);
void biot_hdf5_close(biot_hdf5 *file);

/* The paths of the numeric datasets, in order, each ended by a zero byte. */
biot_status biot_hdf5_list(biot_hdf5 *file, biot_array *names, biot_error *error);

/* Fills the type, rank and shape of `description`, which gets no storage. */
biot_status biot_hdf5_describe(biot_hdf5 *file, const char *name, biot_array *description,
                               biot_error *error);

/* The whole dataset if `axis` is negative, else its slice at `index` along that axis. */
biot_status biot_hdf5_read(biot_hdf5 *file, const char *name, int axis, size_t index,
                           biot_array *out, biot_error *error);

/* A text or a single number, as u8 text; `text` stays empty if there is none. */
biot_status biot_hdf5_attribute(biot_hdf5 *file, const char *name, const char *key,
                                biot_array *text, biot_error *error);

/* Creates a dataset of the type and shape of `description`. */
biot_status biot_hdf5_create(biot_hdf5 *file, const char *name, const biot_array *description,
                             biot_error *error);
/* Fills a dataset, or with `axis` not negative one slice of it. */
biot_status biot_hdf5_write(biot_hdf5 *file, const char *name, int axis, size_t index,
                            const biot_array *values, biot_error *error);
biot_status biot_hdf5_set_attribute(biot_hdf5 *file, const char *name, const char *key,
                                    const char *text, biot_error *error);

biot_status biot_hdf5_version(unsigned version[3], biot_error *error);

#endif
