/* The heap is a row of chunks, each a multiple of 16 bytes, followed by untouched space.
 *
 *     in use:  | header | the user's block ...                |
 *     free:    | header | next | link | ...            | size |
 *              ^ 8 bytes before a 16-byte boundary
 *
 * Two free chunks never touch. A free chunk of 16 bytes has no room for list pointers, so it is on
 * no list and waits for a neighbour to absorb it; that makes every split exact. A block in a
 * thread's cache or in the depot counts as in use. */
#ifndef CL_HEAP_CHUNK_H
#define CL_HEAP_CHUNK_H

#include "base/bits.h"

#define GRANULE ((size_t)16)
#define CHUNK_HEADER ((size_t)8)
#define MIN_CHUNK ((size_t)32)
#define MAX_CHUNK (((size_t)1 << 44) - GRANULE)

/* Each field is a byte or word of its own, because the block's owner reads some without the lock
 * while a neighbour, under the lock, writes `follows_free`. */
typedef struct chunk {
    uint32_t granules_low;
    uint8_t granules_high;
    uint8_t size_class; /* 0 unless the size is exactly that of a class */
    uint8_t free_mark;
    bool follows_free;
} chunk;

typedef struct free_chunk {
    chunk header;
    struct free_chunk *next;
    struct free_chunk **link; /* what points at this chunk */
} free_chunk;

/* One value rather than any, so that a header which an overflow has trampled seldom passes for
 * free, and does not take its neighbours down with it. */
#define FREE_MARK 0x9b

static inline bool chunk_is_free(const chunk *c)
{
    return c->free_mark == FREE_MARK;
}

static inline size_t chunk_size(const chunk *c)
{
    return ((size_t)c->granules_high << 32 | c->granules_low) * GRANULE;
}

static inline void chunk_set_size(chunk *c, size_t size)
{
    c->granules_low = (uint32_t)(size / GRANULE);
    c->granules_high = (uint8_t)(size / GRANULE >> 32);
}

static inline chunk *chunk_at(chunk *c, size_t offset)
{
    return (chunk *)((char *)c + offset);
}

/* The size of the chunk before `c`, which must be free. */
static inline size_t *chunk_footer_before(chunk *c)
{
    return (size_t *)(void *)c - 1;
}

static inline chunk *chunk_of(void *block)
{
    return (chunk *)block - 1;
}

static inline void *chunk_block(chunk *c)
{
    return c + 1;
}

/* The smallest chunk that holds `request` bytes, which must be at most MAX_CHUNK. */
static inline size_t chunk_size_for(size_t request)
{
    return max_size(align_up(request + CHUNK_HEADER, GRANULE), MIN_CHUNK);
}

#endif
