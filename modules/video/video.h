/* Video files through libav, with their own time stamps, colour matrix and range. Messages name no
 * file. */
#ifndef BIOT_VIDEO_H
#define BIOT_VIDEO_H

#include "picture/picture.h"

typedef struct biot_video biot_video;

typedef struct {
  biot_array times; /* seconds from the first frame */
  bool stamped;     /* false: the file gives no times, and `times` counts frames */
  bool cut;         /* the file ends before its header says it should */
  const char *codec, *pixel_format, *colour_matrix;
  bool full_range;
  double full_scale;
} biot_video_facts;

/* Reads the stamps of all frames, and decodes only the first. */
biot_status biot_video_open(const char *path, biot_video **out, biot_error *error);
const biot_video_facts *biot_video_describe(const biot_video *video);
/* Fastest in order. A frame that is damaged gives a picture without rows. */
biot_status biot_video_read(biot_video *video, size_t index, biot_picture *out, biot_error *error);
biot_film biot_video_film(biot_video *video);
void biot_video_close(biot_video *video);

/* One picture in memory, as stored. `codec` is libav's name: "mjpeg", "jpegls" or "bmp". */
biot_status biot_still_decode(const char *codec, const void *bytes, size_t size, biot_array *out,
                              biot_error *error);

typedef struct biot_recorder biot_recorder;

/* Writes rows x cols x 3 frames of u8 without loss (FFV1), as Matroska or AVI by the extension. */
biot_status biot_recorder_open(const char *path, size_t rows, size_t cols, double rate,
                               biot_recorder **out, biot_error *error);
/* A NULL `frame` completes the file. */
biot_status biot_recorder_write(biot_recorder *recorder, const biot_array *frame,
                                biot_error *error);
void biot_recorder_close(biot_recorder *recorder);

biot_status biot_video_version(const char **version, biot_error *error);

#endif
