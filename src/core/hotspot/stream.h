/* HotSpot's packed numbers. Each byte adds six bits' worth, and one below 192 is the last. */
#ifndef CL_HOTSPOT_STREAM_H
#define CL_HOTSPOT_STREAM_H

#include "core/hotspot/peek.h"

static inline uint32_t next_number(uintptr_t *stream)
{
    uint32_t sum = 0;
    for (unsigned i = 0;; i++) {
        uint32_t byte = peek_8((*stream)++);
        sum += byte << 6 * i;
        if (byte < 192 || i == 4)
            return sum;
    }
}

/* The sign is in the lowest bit. The result is for wrapping arithmetic. */
static inline uint32_t next_difference(uintptr_t *stream)
{
    uint32_t number = next_number(stream);
    return number >> 1 ^ -(number & 1);
}

#endif
