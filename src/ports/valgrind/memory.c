/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ports/valgrind/memory.h"

#include "core/permcheck/port.h"
#include "ports/valgrind/tool.h"

#define MOST_METADATA (4 * GIB)

static address_range readable; /* of the last segment that was looked up */
static address_range plain[2]; /* the same, mostly of a heap and a stack */

void *cl_port_metadata(size_t size, bool essential)
{
    static size_t total;
    if (!essential && total + size > MOST_METADATA)
        return NULL;
    total += size;
    return VG_(calloc)("permcheck.metadata", 1, size);
}

void cl_forget_readable(void)
{
    readable.end = readable.start;
    plain[0] = plain[1] = (address_range){0};
}

size_t cl_plain_bytes(uintptr_t start, size_t size)
{
    address_range around = start - plain[0].start < range_size(plain[0]) ? plain[0] : plain[1];
    if (unlikely(start - around.start >= range_size(around))) {
        const NSegment *segment = VG_(am_find_nsegment)(start);
        if (!segment || segment->kind != SkAnonC || !segment->hasR || !segment->hasW)
            return 0;
        plain[1] = plain[0];
        plain[0] = around = (address_range){segment->start, segment->end + 1};
    }
    size = min_size(size, around.end - start);
    for (uintptr_t at = align_up(start + 1, PAGE_BYTES); at < start + size; at += PAGE_BYTES)
        (void)*(const volatile uint8_t *)at;
    return size;
}

bool cl_can_read(uintptr_t address, size_t size)
{
    if (likely(range_holds(readable, address, size)))
        return true;
    const NSegment *segment = VG_(am_find_nsegment)(address);
    if (!segment || !segment->hasR || !(segment->kind & (SkAnonC | SkFileC | SkShmC)))
        return false;
    readable = (address_range){segment->start, segment->end + 1};
    return range_holds(readable, address, size);
}

uint8_t cl_port_peek(uintptr_t address)
{
    return cl_can_read(address, 1) ? *(const uint8_t *)address : 0;
}

size_t cl_port_bytes_before(const void *start, int byte, size_t most)
{
    const uint8_t *bytes = start;
    size_t count = 0;
    while (count < most && cl_can_read((uintptr_t)bytes + count, 1))
        for (size_t end = min_size(most, readable.end - (uintptr_t)bytes); count < end; count++)
            if (bytes[count] == byte)
                return count;
    return count;
}

uintptr_t cl_port_stack_end(uintptr_t sp)
{
    return cl_can_read(sp, 1) ? readable.end : sp;
}
