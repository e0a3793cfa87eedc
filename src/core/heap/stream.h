/* A thread streams while it does little but free: all its small blocks then go to the relay, and
 * its calls of malloc take the slow path. This decides when that begins and ends. */
#ifndef CL_HEAP_STREAM_H
#define CL_HEAP_STREAM_H

#include "core/heap/relay.h"

/* How much a cache must spill with no miss in between; more, if its last stream ended soon. */
#define SPILLED_TO_STREAM MIB
#define SPILLED_WHEN_WARY (16 * MIB)

/* Each allocation uses a credit, and so many frees earn one. */
enum { FREES_PER_CREDIT = 16, FIRST_CREDIT = 64, MOST_CREDIT = 512 };

typedef struct block_stream {
    parcel *outgoing; /* NULL unless the thread streams */
    size_t spilled;
    unsigned credit;
    bool is_wary;
} block_stream;

static inline bool stream_is_open(const block_stream *s)
{
    return !HARDENED && s->outgoing;
}

static inline void stream_note_miss(block_stream *s)
{
    s->spilled = 0;
}

/* Returns whether to open it. */
static inline bool stream_note_spill(block_stream *s, size_t bytes)
{
    s->spilled += bytes;
    return !HARDENED && !s->outgoing &&
           s->spilled >= (s->is_wary ? SPILLED_WHEN_WARY : SPILLED_TO_STREAM);
}

static inline void stream_open(block_stream *s, parcel *first)
{
    *s = (block_stream){.outgoing = first, .credit = FIRST_CREDIT, .is_wary = true};
}

static inline void stream_note_full_parcel(block_stream *s)
{
    s->credit =
        (unsigned)min_size(s->credit + s->outgoing->capacity / FREES_PER_CREDIT, MOST_CREDIT);
    s->is_wary &= s->credit < MOST_CREDIT;
}

/* Returns whether to close it. */
static inline bool stream_note_allocation(block_stream *s)
{
    return stream_is_open(s) && !--s->credit;
}

#endif
