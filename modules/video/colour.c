/* Describes a decoded frame as a picture. */
#include "video/libav.h"

#include <math.h>

typedef struct {
  const char *name;
  double red, blue; /* their weights in luma */
} colour_matrix;

static void free_frame(void *owner) {
  AVFrame *frame = owner;
  av.frame_free(&frame);
}

/* An untagged film is taken as BT.601, as ffmpeg both writes and reads it. */
static biot_status choose_matrix(const AVFrame *frame, colour_matrix *out, biot_error *error) {
  switch (frame->colorspace) {
  case AVCOL_SPC_BT709: *out = (colour_matrix){"BT.709", 0.2126, 0.0722}; break;
  case AVCOL_SPC_BT2020_NCL: *out = (colour_matrix){"BT.2020", 0.2627, 0.0593}; break;
  case AVCOL_SPC_SMPTE240M: *out = (colour_matrix){"SMPTE 240M", 0.212, 0.087}; break;
  case AVCOL_SPC_FCC: *out = (colour_matrix){"FCC", 0.30, 0.11}; break;
  case AVCOL_SPC_BT470BG:
  case AVCOL_SPC_SMPTE170M: *out = (colour_matrix){"BT.601", 0.299, 0.114}; break;
  case AVCOL_SPC_RGB:
  case AVCOL_SPC_RESERVED:
  case AVCOL_SPC_UNSPECIFIED: *out = (colour_matrix){"BT.601, assumed", 0.299, 0.114}; break;
  default:
    return BIOT_FAIL(error, "its colour matrix (number %d of ITU-T H.273) is not supported",
                     frame->colorspace);
  }
  return BIOT_OK;
}

static void set_luma_chroma(colour_matrix weights, int depth, bool full_range, biot_picture *out) {
  double unit = ldexp(1, depth - 8), green = 1 - weights.red - weights.blue;
  double luma = 1 / (full_range ? out->full_scale : 219 * unit),
         chroma = 1 / (full_range ? out->full_scale : 224 * unit);
  double to_red = 2 * (1 - weights.red) * chroma, to_blue = 2 * (1 - weights.blue) * chroma;
  double matrix[3][3] = {{luma, 0, to_red},
                         {luma, -to_blue * weights.blue / green, -to_red * weights.red / green},
                         {luma, to_blue, 0}};
  for (int i = 0; i < 3; i++) {
    out->offset[i] = (float)(i > 0 ? 128 * unit : (full_range ? 0 : 16 * unit));
    for (int j = 0; j < 3; j++)
      out->matrix[i][j] = (float)matrix[i][j];
  }
}

/* Chroma is taken as centred on its pixels. Tags say otherwise for many films that software encoded
 * so. */
static void set_chroma_sites(const AVPixFmtDescriptor *format, biot_picture *out) {
  out->shift_x = format->log2_chroma_w;
  out->shift_y = format->log2_chroma_h;
  out->site_x = (float)((1 << out->shift_x) - 1) / 2;
  out->site_y = (float)((1 << out->shift_y) - 1) / 2;
}

static bool is_plain(const AVPixFmtDescriptor *format) {
  if (format->flags & (AV_PIX_FMT_FLAG_BITSTREAM | AV_PIX_FMT_FLAG_PAL))
    return false;
  bool native =
      ((format->flags & AV_PIX_FMT_FLAG_BE) == 0) == (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
  for (int i = 0; i < format->nb_components; i++) {
    const AVComponentDescriptor *part = &format->comp[i];
    if (part->shift || part->depth != format->comp[0].depth || part->depth < 8 ||
        (part->depth > 8 && !native))
      return false;
  }
  return true;
}

/* Palettes and packed or byte-swapped samples are spread into planes of u16. */
static biot_status spread(const AVFrame *frame, const AVPixFmtDescriptor *format, biot_picture *out,
                          biot_error *error) {
  BIOT_TRY(biot_array_new(BIOT_U16, BIOT_SHAPE(3, out->rows, out->cols), &out->held, error));
  out->type = BIOT_U16;
  bool palette = format->flags & AV_PIX_FMT_FLAG_PAL;
  for (int i = 0; i < 3; i++) {
    uint16_t *plane = (uint16_t *)out->held.data + (size_t)i * out->rows * out->cols;
    out->planes[i] = (biot_plane){plane, out->held.strides[1], sizeof *plane};
    int cols = ((frame->width - 1) >> (i ? out->shift_x : 0)) + 1,
        rows = ((frame->height - 1) >> (i ? out->shift_y : 0)) + 1;
    /* A palette entry's bytes are blue, green, red. */
    int component = palette ? 2 - i : (out->channels == 1 ? 0 : i);
    for (int row = 0; row < rows; row++) {
      uint16_t *line = plane + (size_t)row * out->cols;
      av.read_image_line2(line, (const uint8_t **)(void *)frame->data, frame->linesize, format, 0,
                          row, palette ? 0 : component, cols, 0, sizeof *plane);
      for (int col = 0; palette && col < cols; col++)
        line[col] =
            (uint8_t)(((const uint32_t *)(void *)frame->data[1])[line[col]] >> (8 * component));
    }
  }
  return BIOT_OK;
}

static biot_status borrow(const AVFrame *frame, const AVPixFmtDescriptor *format, biot_picture *out,
                          biot_error *error) {
  out->owner = av.frame_clone(frame);
  out->release_owner = free_frame;
  if (!out->owner)
    return BIOT_FAIL(error, "out of memory");
  out->type = format->comp[0].depth > 8 ? BIOT_U16 : BIOT_U8;
  for (int i = 0; i < 3; i++) {
    const AVComponentDescriptor *part = &format->comp[out->channels == 1 ? 0 : i];
    out->planes[i] = (biot_plane){frame->data[part->plane] + part->offset,
                                  frame->linesize[part->plane], part->step};
  }
  return BIOT_OK;
}

biot_status biot_libav_picture(const AVFrame *frame, biot_picture *out, biot_video_facts *facts,
                               biot_error *error) {
  const AVPixFmtDescriptor *format = av.pix_fmt_desc_get(frame->format);
  if (!format ||
      format->flags & (AV_PIX_FMT_FLAG_BAYER | AV_PIX_FMT_FLAG_FLOAT | AV_PIX_FMT_FLAG_HWACCEL) ||
      format->comp[0].depth > 16)
    return BIOT_FAIL(error, "its pixel format (%s) is not supported; export it as RGB or grey",
                     format ? format->name : "unknown");
  bool palette = format->flags & AV_PIX_FMT_FLAG_PAL, grey = format->nb_components < 3 && !palette;
  bool direct = grey || palette || format->flags & AV_PIX_FMT_FLAG_RGB;
  bool full_range =
      direct || frame->color_range == AVCOL_RANGE_JPEG || strncmp(format->name, "yuvj", 4) == 0;
  int depth = format->comp[0].depth;
  *out = (biot_picture){.rows = (size_t)frame->height,
                        .cols = (size_t)frame->width,
                        .channels = grey ? 1 : 3,
                        .full_scale = ldexp(1, BIOT_MAX(depth, 8)) - 1};
  colour_matrix weights = {grey ? "grey" : "RGB", 0, 0};
  if (direct) {
    for (int i = 0; i < 3; i++)
      out->matrix[i][i] = (float)(1 / (ldexp(1, format->comp[grey || palette ? 0 : i].depth) - 1));
  } else {
    BIOT_TRY(choose_matrix(frame, &weights, error));
    set_luma_chroma(weights, depth, full_range, out);
    set_chroma_sites(format, out);
  }
  if (facts) {
    facts->pixel_format = format->name;
    facts->colour_matrix = weights.name;
    facts->full_range = full_range;
    facts->full_scale = out->full_scale;
  }
  return is_plain(format) ? borrow(frame, format, out, error) : spread(frame, format, out, error);
}
