/* A thread in a pipeline mostly allocates or mostly frees, and its blocks were last in another
 * core's cache. While that lasts, its calls take a longer path that waits for none of them:
 * malloc fetches the blocks that come next, and free only asks for the header, and reads it many
 * frees later. Loading it at once, as the delay line does, would hold up all that follows.
 *
 * The hardened build has no streams, since it must see a second free at once. */
#ifndef CL_HEAP_STREAM_H
#define CL_HEAP_STREAM_H

#include "core/heap/large_map.h"

enum { STREAM_LENGTH = 32, STREAM_LOOKAHEAD = 16 };

typedef struct block_stream {
    uint32_t calls_left; /* until it ends, unless a bin's streak goes on */
    uint32_t oldest;
    /* Parked blocks, or NULL. None is large. Atomic only so that statistics may read them. */
    _Atomic(void *) entries[STREAM_LENGTH];
} block_stream;

static inline void *stream_oldest(const block_stream *s)
{
    return load_relaxed(&s->entries[s->oldest]);
}

/* The entry takes the place of the oldest. */
static inline void stream_advance(block_stream *s, void *entry)
{
    uint32_t place = s->oldest;
    __builtin_prefetch((void *)((uintptr_t)entry - CHUNK_HEADER));
    store_relaxed(&s->entries[place], entry);
    s->oldest = (place + 1) % STREAM_LENGTH;
}

/* The compilers would only ask for a copy to read, unless they are told which processor it is. */
static inline void prefetch_to_write(const void *block)
{
#ifdef __x86_64__
    __asm__ volatile("prefetchw (%0)" : : "r"(block));
#else
    __builtin_prefetch(block, 1);
#endif
}

#endif
