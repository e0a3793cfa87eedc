#ifndef CL_BASE_RANGE_H
#define CL_BASE_RANGE_H

#include "core/base/bits.h"

typedef struct address_range {
    uintptr_t start;
    uintptr_t end;
} address_range;

static inline size_t range_size(address_range range)
{
    return range.end - range.start;
}

static inline bool range_holds(address_range range, uintptr_t address, size_t size)
{
    return address >= range.start && address <= range.end && size <= range.end - address;
}

static inline bool ranges_overlap(address_range a, address_range b)
{
    return a.start < b.end && b.start < a.end;
}

/* Meaningful only if they overlap. */
static inline address_range range_within(address_range a, address_range b)
{
    return (address_range){max_size(a.start, b.start), min_size(a.end, b.end)};
}

#endif
