/* How much room a block has for a Permcheck engine's guards. A wide block's grows with its size, so
 * that a miss by one element of an array still lands in a guard. `padding` is as in block.h. */
#ifndef CL_DEBUGMALLOC_GUARDS_H
#define CL_DEBUGMALLOC_GUARDS_H

#include "core/base/watch.h"
#include "core/debugmalloc/block.h"

/* The least guards are as long as a block of this size. */
enum { LARGEST_NARROW = 32 };

static inline size_t wide_padding(size_t size, size_t alignment)
{
    size_t quarter =
        min_size(max_size(stepped_size(size) / 4, LARGEST_NARROW), LARGEST_WIDE_OFFSET);
    return max_size((size_t)2 << highest_bit(quarter - 1), alignment) | WIDE_MARK;
}

static inline size_t guard_before(size_t padding)
{
    return padding & WIDE_MARK ? min_size(offset_for(padding), LARGEST_WIDE_OFFSET)
                               : WATCHED_BEFORE;
}

/* From the block's size in whole steps. It includes the tail. */
static inline size_t guard_after(size_t size, size_t padding)
{
    size_t wide = max_size(min_size(size, KIB), min_size(size / 2, 8 * KIB));
    return max_size(padding & WIDE_MARK ? stepped_size(wide) + TAIL_SIZE : 0, WATCHED_AFTER);
}

/* What to ask the allocator for. */
static inline size_t guarded_size(size_t size, size_t padding)
{
    return offset_for(padding) + stepped_size(size) + guard_after(size, padding);
}

#endif
