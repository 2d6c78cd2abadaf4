/* Projective maps from a plane (3 x 3) or from space (3 x 4) to a picture. */
#ifndef BIOT_CAMERA_H
#define BIOT_CAMERA_H

#include "array/array.h"

/* The matrix with the least reprojection error, from `world` (n x 2 or n x 3) and `image` (n x 2).
 * It is scaled so that the markers have a positive third coordinate. Markers that do not determine
 * it are an error. */
biot_status biot_camera_dlt(const biot_array *world, const biot_array *image, biot_array *matrix,
                            biot_error *error);

/* Points lie along the last axis. Those behind the camera, or beyond the horizon, give NaN. */
biot_status biot_camera_project(const biot_array *matrix, const biot_array *points, biot_array *out,
                                biot_error *error);

/* The inverse of a 3 x 3 matrix. */
biot_status biot_camera_invert(const biot_array *matrix, biot_array *out, biot_error *error);

#endif
