/* Reads the virtual machine's structures from outside, while it stands still at any instruction. A
 * bug may have damaged them, so what cannot be read is taken for 0. */
#ifndef CL_HOTSPOT_PEEK_H
#define CL_HOTSPOT_PEEK_H

#include "core/base/range.h"
#include "core/hotspot/layout.h"

extern hotspot_layout cl_hotspot;

/* The port defines it. */
bool cl_can_read(uintptr_t address, size_t size);

#define DEFINE_PEEK(name, type)                                            \
    static inline type name(uintptr_t address)                             \
    {                                                                      \
        type value = 0;                                                    \
        if (address && cl_can_read(address, sizeof value))                 \
            __builtin_memcpy(&value, (const void *)address, sizeof value); \
        return value;                                                      \
    }

DEFINE_PEEK(peek_8, uint8_t)
DEFINE_PEEK(peek_16, uint16_t)
DEFINE_PEEK(peek_32, uint32_t)
DEFINE_PEEK(peek_word, uintptr_t)

#endif
