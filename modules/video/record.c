#include "video/libav.h"

#include <limits.h>

struct biot_recorder {
  AVFormatContext *container;
  AVCodecContext *encoder;
  AVPacket *packet;
  AVFrame *frame;
};

static biot_status check(int code, biot_error *error) {
  return biot_libav_check(code, "cannot be written", error);
}

static biot_status open_encoder(biot_recorder *recorder, size_t rows, size_t cols, double rate,
                                biot_error *error) {
  const AVCodec *codec = av.codec_find_encoder(AV_CODEC_ID_FFV1);
  AVCodecContext *encoder = recorder->encoder = codec ? av.codec_alloc_context3(codec) : NULL;
  AVStream *stream = av.format_new_stream(recorder->container, NULL);
  AVFrame *frame = recorder->frame = av.frame_alloc();
  recorder->packet = av.packet_alloc();
  if (!encoder || !stream || !frame || !recorder->packet)
    return BIOT_FAIL(error, "libav's FFV1 encoder does not start");
  frame->width = encoder->width = (int)cols;
  frame->height = encoder->height = (int)rows;
  frame->format = encoder->pix_fmt = AV_PIX_FMT_0RGB32;
  frame->pts = 0;
  stream->avg_frame_rate = av.d2q(rate, 100000);
  stream->time_base = encoder->time_base = av_inv_q(stream->avg_frame_rate);
  encoder->flags |= AV_CODEC_FLAG_GLOBAL_HEADER | AV_CODEC_FLAG_BITEXACT;
  encoder->thread_count = biot_threads();
  BIOT_TRY(check(av.codec_open2(encoder, codec, NULL), error));
  BIOT_TRY(check(av.codec_parameters_from_context(stream->codecpar, encoder), error));
  return check(av.frame_get_buffer(frame, 0), error);
}

biot_status biot_recorder_open(const char *path, size_t rows, size_t cols, double rate,
                               biot_recorder **out, biot_error *error) {
  BIOT_TRY(biot_libav_load(error));
  biot_recorder *recorder = *out = calloc(1, sizeof *recorder);
  if (!recorder)
    return BIOT_FAIL(error, "out of memory");
  char url[PATH_MAX + 8];
  snprintf(url, sizeof url, "file:%s", path);
  BIOT_TRY(check(av.format_alloc_output_context2(&recorder->container, NULL, NULL, url), error));
  recorder->container->flags |= AVFMT_FLAG_BITEXACT;
  BIOT_TRY(open_encoder(recorder, rows, cols, rate, error));
  BIOT_TRY(check(av.io_open(&recorder->container->pb, url, AVIO_FLAG_WRITE), error));
  return check(av.format_write_header(recorder->container, NULL), error);
}

static biot_status fill(AVFrame *frame, const biot_array *image, biot_error *error) {
  biot_array expected = {.rank = 3, .shape = {(size_t)frame->height, (size_t)frame->width, 3}};
  if (!biot_array_same_shape(image, &expected) || image->type != BIOT_U8)
    return BIOT_FAIL(error, "each frame must be %s of u8, not %s of %s",
                     biot_array_shape_text(&expected).text, biot_array_shape_text(image).text,
                     biot_type_names[image->type]);
  BIOT_ARRAY(pixels);
  BIOT_TRY(biot_array_as(image, BIOT_U8, &pixels, error));
  BIOT_TRY(check(av.frame_make_writable(frame), error));
  const uint8_t *rgb = pixels.data;
  for (ptrdiff_t row = 0; row < frame->height; row++) {
    uint32_t *to = (void *)(frame->data[0] + row * frame->linesize[0]);
    for (int col = 0; col < frame->width; col++, rgb += 3)
      to[col] = (uint32_t)(rgb[0] << 16 | rgb[1] << 8 | rgb[2]);
  }
  return BIOT_OK;
}

biot_status biot_recorder_write(biot_recorder *recorder, const biot_array *frame,
                                biot_error *error) {
  if (frame)
    BIOT_TRY(fill(recorder->frame, frame, error));
  BIOT_TRY(check(av.codec_send_frame(recorder->encoder, frame ? recorder->frame : NULL), error));
  recorder->frame->pts++;
  while (av.codec_receive_packet(recorder->encoder, recorder->packet) >= 0) {
    recorder->packet->duration = 1;
    av.packet_rescale_ts(recorder->packet, recorder->encoder->time_base,
                         recorder->container->streams[0]->time_base);
    BIOT_TRY(check(av.interleaved_write_frame(recorder->container, recorder->packet), error));
  }
  if (frame)
    return BIOT_OK;
  BIOT_TRY(check(av.write_trailer(recorder->container), error));
  return check(av.io_closep(&recorder->container->pb), error);
}

void biot_recorder_close(biot_recorder *recorder) {
  if (!recorder)
    return;
  if (recorder->container)
    av.io_closep(&recorder->container->pb);
  av.format_free_context(recorder->container);
  av.codec_free_context(&recorder->encoder);
  av.packet_free(&recorder->packet);
  av.frame_free(&recorder->frame);
  free(recorder);
}
