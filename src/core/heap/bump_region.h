/* A runway is a chunk that a thread keeps right behind a buffer that it is growing. The buffer
 * grows by moving the line between the two, and falls back into the runway when freed, so it is
 * never copied, never larger than asked for, and needs no lock.
 *
 * That is safe because both chunks count as in use. Under the lock, others use only the `standing`
 * of the lower one, and nothing here touches that. */
#ifndef CL_HEAP_BUMP_REGION_H
#define CL_HEAP_BUMP_REGION_H

#include "core/base/lock.h"
#include "core/heap/size_class.h"

typedef struct runway {
    chunk *start;       /* NULL if there is none */
    atomic_size_t size; /* atomic only so that statistics may read it */
    size_t limit;       /* how large freed buffers may make it */
    void *last_grown;   /* only ever compared */
} runway;

static inline void runway_set(runway *r, chunk *start, size_t size)
{
    r->start = start;
    store_relaxed(&r->size, size);
}

/* Makes `c`, which ends where the runway starts or is its start, `size` bytes long. Some of the
 * runway must be left. The size in its header is brought up to date only when it is given back. */
static inline void runway_move_line(runway *r, chunk *c, size_t size)
{
    chunk *rest = chunk_at(c, size);
    size_t left = load_relaxed(&r->size) - (size_t)((char *)rest - (char *)r->start);
    HEAP_MARK(r->start, r->start == c ? 0 : CHUNK_HEADER, HEAP_UNUSED);
    HEAP_MARK(rest, CHUNK_HEADER, HEAP_BOOKS);
    *rest = (chunk){0};
    chunk_withdraw(rest);
    chunk_set_size(c, size);
    c->size_class = 0;
    runway_set(r, rest, left);
}

static inline bool runway_follows(const runway *r, chunk *c)
{
    return chunk_at(c, chunk_size(c)) == r->start;
}

static inline bool runway_extend(runway *r, chunk *c, size_t size)
{
    if (!runway_follows(r, c) || size - chunk_size(c) >= load_relaxed(&r->size))
        return false;
    runway_move_line(r, c, size);
    return true;
}

/* For the hardened build, which need not check the seal on a size that leads to the runway. */
static inline bool runway_extend_again(runway *r, chunk *c, size_t request)
{
    size_t size = (size_t)chunk_granules_low(c) * GRANULE;
    if (c->size_class || chunk_at(c, size) != r->start ||
        request - (size - CHUNK_HEADER + 1) >= load_relaxed(&r->size) - GRANULE)
        return false;
    runway_move_line(r, c, align_up(request + CHUNK_HEADER, GRANULE));
    return true;
}

/* A new chunk with room to double behind it, or NULL. */
static inline chunk *runway_take(runway *r, size_t size)
{
    chunk *c = r->start;
    if (size * 2 > load_relaxed(&r->size))
        return NULL;
    runway_move_line(r, c, size);
    return c;
}

static inline bool runway_absorb(runway *r, chunk *c)
{
    size_t size = load_relaxed(&r->size) + chunk_size(c);
    if (!runway_follows(r, c) || size > r->limit)
        return false;
    HEAP_MARK(r->start, CHUNK_HEADER, HEAP_UNUSED);
    chunk_withdraw(c);
    runway_set(r, c, size);
    return true;
}

#endif
