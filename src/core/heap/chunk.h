/* The heap is a row of chunks, each a multiple of 16 bytes, followed by untouched space.
 *
 *     in use:  | header | the user's block ...                |
 *     free:    | header | next | link | ...            | size |
 *              ^ 8 bytes before a 16-byte boundary
 *
 * Two free chunks never touch. A free chunk of 16 bytes has no room for list pointers, so it is on
 * no list and waits for a neighbour to absorb it; that makes every split exact. A block in a
 * thread's cache, a central list or a parcel counts as in use. */
#ifndef CL_HEAP_CHUNK_H
#define CL_HEAP_CHUNK_H

#include "core/heap/hardening.h"

#define GRANULE ((size_t)16)
#define CHUNK_HEADER ((size_t)8)
#define MIN_CHUNK ((size_t)32)
#define MAX_CHUNK (((size_t)1 << (HARDENED ? 36 : 44)) - GRANULE)

/* Each field is a byte or word of its own, because the block's owner uses some without the lock
 * while a neighbour, under the lock, writes `standing`. The two that every free checks when
 * hardened are at the ends, which an overflow or an underflow reaches first. */
typedef struct chunk {
    uint32_t granules_low;  /* masked when hardened */
    uint16_t granules_high; /* when hardened, a seal on the size instead */
    uint8_t standing;
    uint8_t size_class; /* 0 unless the size is exactly that of a class */
} chunk;

/* Odd values, so that a header which an overflow has trampled seldom passes for either, and does
 * not take its neighbours down with it. */
enum { IN_USE = 0, FOLLOWS_FREE = 0xa3, IS_FREE = 0x9b };

/* When hardened, the class of a chunk that is not the program's to free. */
enum { NOT_LIVE = 0xff };

/* The links go through mask_link. */
typedef struct free_chunk {
    chunk header;
    uintptr_t next;
    uintptr_t link; /* to what points at this chunk */
} free_chunk;

static inline chunk *chunk_of(void *block)
{
    return (chunk *)block - 1;
}

static inline void *chunk_block(chunk *c)
{
    return c + 1;
}

static inline chunk *chunk_at(chunk *c, size_t offset)
{
    return (chunk *)((char *)c + offset);
}

static inline bool chunk_is_free(const chunk *c)
{
    return c->standing == IS_FREE;
}

static inline uint32_t size_mask(chunk *c)
{
    return HARDENED ? (uint32_t)(uintptr_t)chunk_block(c) ^ cl_heap_bounds.size_mask : 0;
}

static inline uint32_t chunk_granules_low(chunk *c)
{
    return c->granules_low ^ size_mask(c);
}

static inline uint16_t size_seal(uint64_t granules)
{
    return (uint16_t)(granules * cl_heap_bounds.multiplier >> 48);
}

static inline size_t chunk_size(chunk *c)
{
    size_t low = chunk_granules_low(c);
    VERIFY(c->granules_high == size_seal(low));
    return (HARDENED ? low : (size_t)c->granules_high << 32 | low) * GRANULE;
}

static inline void chunk_set_size(chunk *c, size_t size)
{
    uint16_t high = HARDENED ? size_seal(size / GRANULE) : (uint16_t)(size / GRANULE >> 32);
    c->granules_low = (uint32_t)(size / GRANULE) ^ size_mask(c);
    c->granules_high = high;
}

/* From now on a free of it aborts, even once it is part of another chunk. */
static inline void chunk_withdraw(chunk *c)
{
    if (HARDENED)
        c->size_class = NOT_LIVE;
}

/* The size of the chunk before `c`, which must be free. */
static inline size_t *chunk_footer_before(chunk *c)
{
    return (size_t *)(void *)c - 1;
}

/* The smallest chunk that holds `request` bytes, which must be at most MAX_CHUNK. */
static inline size_t chunk_size_for(size_t request)
{
    return max_size(align_up(request + CHUNK_HEADER, GRANULE), MIN_CHUNK);
}

#endif
