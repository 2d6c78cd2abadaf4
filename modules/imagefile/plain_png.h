/* Private: the quick way through the commonest PNGs. */
#ifndef BIOT_IMAGEFILE_PLAIN_PNG_H
#define BIOT_IMAGEFILE_PLAIN_PNG_H

#include "array/array.h"

/* Decodes sound, grey files of 8 or 16 bits that are not interlaced. False for all others. */
bool biot_plain_png(const uint8_t *bytes, size_t size, biot_array *out);

#endif
