/* The default allocator: thread caches over central lists over a best-fit arena.
 *
 * The fast paths are here, so that each port can inline them into its own entry points. They take
 * no lock and use no atomic instruction. Everything else is behind one call. */
#ifndef CL_HEAP_HEAP_H
#define CL_HEAP_HEAP_H

#include "core/base/libc.h"
#include "core/heap/cache_slot.h"
#include "core/heap/large_map.h"

/* For a port that has the fast paths compiled in, but may be linked with either build. */
INTERNAL extern const bool cl_heap_is_hardened;

typedef struct heap_usage {
    size_t live;
    size_t peak;
} heap_usage;

static inline void heap_require_block(void *block)
{
    if (unlikely(!heap_contains(block) || (uintptr_t)block % GRANULE))
        abort();
    if (!HARDENED)
        return;
    chunk *c = chunk_of(block);
    /* The seal has only 16 bits, but a size that is not real will seldom fit the heap as well. */
    VERIFY(c->size_class
               ? has_size_of_class(c, c->size_class)
               : chunk_size(c) && heap_contains(chunk_at(c, chunk_size(c) - CHUNK_HEADER)));
}

/* A cached block, or NULL if cl_heap_allocate is needed. */
static inline void *heap_try_allocate(size_t size)
{
    cache *c = cl_heap_thread.quick_cache;
    if (unlikely(size > MAX_LISTED_REQUEST || !c))
        return NULL;
    return bin_pop(c, listed_class(size));
}

/* The same for cl_heap_allocate_aligned. */
static inline void *heap_try_allocate_aligned(size_t alignment, size_t size)
{
    cache *c = cl_heap_thread.quick_cache;
    if (unlikely(size > MAX_LISTED_REQUEST || !c))
        return NULL;
    unsigned size_class = listed_class(size);
    void *newest = unmask_block(load_relaxed(&c->bins[size_class].top)[-1]);
    return unlikely((uintptr_t)newest & (alignment - 1)) ? NULL : bin_pop(c, size_class);
}

/* Returns false if cl_heap_free is needed. A misaligned pointer has no header that could pass. */
static inline bool heap_try_free(void *block)
{
    cache *c = cl_heap_thread.quick_cache;
    if (unlikely(!heap_contains(block)))
        return false;
    if (unlikely(!c)) {
        if (HARDENED || !(c = cl_heap_thread.cache))
            return false;
        if (likely(!may_be_large(block)))
            return parcel_add(c->stream.outgoing, block);
    }
    uint8_t size_class = chunk_of(block)->size_class;
    if (HARDENED && unlikely(!has_size_of_class(chunk_of(block), size_class)))
        return false;
    return cache_push(c, block, size_class);
}

static inline size_t heap_usable_size(void *block)
{
    return chunk_size(chunk_of(block)) - CHUNK_HEADER;
}

/* Forgets any earlier heap. One that `grows` starts with no memory and gets it from the port; its
 * bounds must be whole pages. */
void cl_heap_init(void *start, void *end, bool grows);

void *cl_heap_allocate(size_t size);
void *cl_heap_allocate_zeroed(size_t size);

/* As cl_heap_allocate, but only from memory that has been in use before. */
void *cl_heap_reuse(size_t size);

/* `alignment` is a power of two. */
void *cl_heap_allocate_aligned(size_t alignment, size_t size);

/* Ignores NULL, and aborts for any other pointer outside the heap. */
void cl_heap_free(void *block);

/* `block` is not NULL. Returns NULL, with the block intact, if there is no room. */
void *cl_heap_resize(void *block, size_t size);

/* As cl_heap_resize to a larger size, but returns false rather than move the block. */
bool cl_heap_grow_in_place(void *block, size_t size);

heap_usage cl_heap_usage(void);

#endif
