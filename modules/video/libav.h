/* Private: the parts of libav that the video files share. */
#ifndef BIOT_VIDEO_LIBAV_H
#define BIOT_VIDEO_LIBAV_H

#include "video/video.h"

#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/pixdesc.h>

/* libavformat loads the other two libraries, so its handle finds all their symbols. */
/* clang-format off */
#define LIBAV_FUNCTIONS(X, api) \
  X(api, av, format_open_input) X(api, av, format_find_stream_info) X(api, av, format_close_input) \
  X(api, av, format_alloc_output_context2) X(api, av, format_new_stream) \
  X(api, av, format_write_header) X(api, av, format_free_context) \
  X(api, av, io_open) X(api, av, io_closep) \
  X(api, av, codec_find_decoder) X(api, av, codec_find_encoder) X(api, av, codec_alloc_context3) \
  X(api, av, codec_free_context) X(api, av, codec_open2) X(api, av, codec_flush_buffers) \
  X(api, av, codec_parameters_to_context) X(api, av, codec_parameters_from_context) \
  X(api, av, codec_send_packet) X(api, av, codec_receive_frame) X(api, av, codec_send_frame) \
  X(api, av, codec_receive_packet) X(api, av, codec_get_name) \
  X(api, av_, find_best_stream) X(api, av_, read_frame) X(api, av_, seek_frame) \
  X(api, av_, interleaved_write_frame) X(api, av_, write_trailer) \
  X(api, av_, packet_alloc) X(api, av_, packet_free) X(api, av_, packet_unref) \
  X(api, av_, packet_rescale_ts) X(api, av_, frame_alloc) X(api, av_, frame_free) \
  X(api, av_, frame_clone) X(api, av_, frame_unref) X(api, av_, frame_get_buffer) \
  X(api, av_, frame_make_writable) X(api, av_, pix_fmt_desc_get) X(api, av_, read_image_line2) \
  X(api, av_, dict_set) X(api, av_, dict_free) X(api, av_, strerror) X(api, av_, d2q) \
  X(api, av, codec_find_decoder_by_name) X(api, av_, new_packet) X(api, av_, dict_set_int) \
  X(api, av_, log_set_level)
/* clang-format on */

typedef struct {
  LIBAV_FUNCTIONS(BIOT_LIBRARY_MEMBER, )
} biot_libav_functions;

extern biot_libav_functions biot_libav;
#define av biot_libav

biot_status biot_libav_load(biot_error *error);

/* Fails with "`what`: libav's reason" if `code` is negative. */
biot_status biot_libav_check(int code, const char *what, biot_error *error);

/* A header that claims far more pixels than the bytes could hold is refused. */
static inline int64_t biot_libav_most_pixels(size_t bytes) {
  return (int64_t)BIOT_MIN(250e6, 16000 * (double)bytes + 1);
}

/* Otherwise libav paints over what is missing. */
static inline void biot_libav_be_strict(AVCodecContext *decoder, int64_t most_pixels) {
  decoder->err_recognition = AV_EF_EXPLODE;
  decoder->max_pixels = most_pixels;
}

/* Takes its own reference to the frame. `facts`, if given, learns how colours were converted. */
biot_status biot_libav_picture(const AVFrame *frame, biot_picture *out, biot_video_facts *facts,
                               biot_error *error);

#endif
