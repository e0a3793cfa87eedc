/* Tells from its address alone that a block is not large, where its header is slow to reach.
 *
 * There is a bit for each stretch of the heap's first gigabyte. A large chunk is longer than a
 * stretch, so it covers the end of the one that it starts in. The bit is set when such a chunk is
 * made, and cleared only once a small one covers that end instead. No lock is needed. */
#ifndef CL_HEAP_LARGE_MAP_H
#define CL_HEAP_LARGE_MAP_H

#include "core/heap/chunk.h"

#define LARGEST_SMALL_CHUNK (64 * KIB)

enum { MAPPED_STRETCHES = GIB / LARGEST_SMALL_CHUNK };

typedef struct large_map {
    _Alignas(CACHE_LINE) _Atomic uint64_t words[HARDENED ? 1 : MAPPED_STRETCHES / 64];
} large_map;

INTERNAL extern large_map cl_large_map;

static inline size_t stretch_of(const void *block)
{
    return ((uintptr_t)block - cl_heap_bounds.first_block) / LARGEST_SMALL_CHUNK;
}

/* `block` is in the heap. */
static inline bool may_be_large(const void *block)
{
    if (HARDENED)
        return true;
    size_t stretch = stretch_of(block);
    return stretch >= MAPPED_STRETCHES ||
           load_relaxed(&cl_large_map.words[stretch / 64]) >> stretch % 64 & 1;
}

/* For the owner of a chunk in use that now has this size, or of a row of small ones. */
static inline void large_map_note(chunk *c, size_t size)
{
    if (HARDENED)
        return;
    size_t stretch = stretch_of(chunk_block(c));
    bool is_large = size > LARGEST_SMALL_CHUNK;
    if (likely(stretch_of(chunk_block(chunk_at(c, size))) == stretch) ||
        stretch >= MAPPED_STRETCHES || may_be_large(chunk_block(c)) == is_large)
        return;
    atomic_fetch_xor_explicit(&cl_large_map.words[stretch / 64], UINT64_C(1) << stretch % 64,
                              memory_order_relaxed);
}

#endif
