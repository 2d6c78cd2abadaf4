/* Pictures as DEC sixel graphics, which many terminals draw. */
#ifndef BIOT_SIXEL_H
#define BIOT_SIXEL_H

#include "array/array.h"

/* The whole escape sequence, as a u8 vector, for rows x cols x 3 of u8 in its 256 commonest
 * colours. */
biot_status biot_sixel_encode(const biot_array *picture, biot_array *bytes, biot_error *error);

#endif
