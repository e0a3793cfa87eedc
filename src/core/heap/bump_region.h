/* A bump region is a chunk that belongs to one thread, which cuts from its start with no lock. A
 * thread cache has two:
 *
 * - Its allocation buffer, from which it cuts fresh small blocks.
 * - Its headroom, which lies right behind a block that the thread is growing. The block grows by
 *   moving the line between the two, and falls back into the headroom when freed, so it is never
 *   copied and never larger than asked for.
 *
 * That is safe because both chunks count as in use. Under the lock, others use only the `standing`
 * of the lower one, and nothing here touches that. */
#ifndef CL_HEAP_BUMP_REGION_H
#define CL_HEAP_BUMP_REGION_H

#include "core/base/lock.h"
#include "core/heap/large_map.h"
#include "core/heap/size_class.h"

typedef struct bump_region {
    chunk *start;       /* NULL if there is none */
    atomic_size_t size; /* atomic only so that statistics may read it */
    size_t limit;       /* how large freed buffers may make it */
    void *last_grown;   /* only ever compared */
} bump_region;

static inline void bump_set(bump_region *r, chunk *start, size_t size)
{
    r->start = start;
    store_relaxed(&r->size, size);
}

/* Makes `c`, which ends where the region starts or is its start, `size` bytes long. Some of the
 * region must be left. The size in its header is brought up to date only when it is given back. */
static inline void bump_move_line(bump_region *r, chunk *c, size_t size)
{
    chunk *rest = chunk_at(c, size);
    size_t left = load_relaxed(&r->size) - (size_t)((char *)rest - (char *)r->start);
    HEAP_MARK(r->start, r->start == c ? 0 : CHUNK_HEADER, HEAP_UNUSED);
    HEAP_MARK(rest, CHUNK_HEADER, HEAP_METADATA);
    *rest = (chunk){0};
    chunk_withdraw(rest);
    chunk_set_size(c, size);
    c->size_class = 0;
    bump_set(r, rest, left);
}

static inline bool bump_follows(const bump_region *r, chunk *c)
{
    return chunk_at(c, chunk_size(c)) == r->start;
}

static inline bool bump_extend(bump_region *r, chunk *c, size_t size)
{
    if (!bump_follows(r, c) || size - chunk_size(c) >= load_relaxed(&r->size))
        return false;
    if (unlikely(size > LARGEST_SMALL_CHUNK && chunk_size(c) <= LARGEST_SMALL_CHUNK))
        large_map_note(c, size);
    bump_move_line(r, c, size);
    return true;
}

/* For the hardened build, which need not check the seal on a size that leads to the region. */
static inline bool bump_extend_again(bump_region *r, chunk *c, size_t request)
{
    size_t size = (size_t)chunk_granules_low(c) * GRANULE;
    if (c->size_class || chunk_at(c, size) != r->start ||
        request - (size - CHUNK_HEADER + 1) >= load_relaxed(&r->size) - GRANULE)
        return false;
    bump_move_line(r, c, align_up(request + CHUNK_HEADER, GRANULE));
    return true;
}

/* A new chunk with room to double behind it, or NULL. */
static inline chunk *bump_take(bump_region *r, size_t size)
{
    chunk *c = r->start;
    if (size * 2 > load_relaxed(&r->size))
        return NULL;
    bump_move_line(r, c, size);
    return c;
}

static inline bool bump_absorb(bump_region *r, chunk *c)
{
    size_t size = load_relaxed(&r->size) + chunk_size(c);
    if (!bump_follows(r, c) || size > r->limit)
        return false;
    HEAP_MARK(r->start, CHUNK_HEADER, HEAP_UNUSED);
    chunk_withdraw(c);
    bump_set(r, c, size);
    return true;
}

#endif
