/* Freed blocks wait here, oldest first, so that a late write lands in memory that nobody owns and
 * is noticed when the block leaves. An entry stays readable after that, until it is overwritten,
 * and so still explains a second free. The shard's lock guards everything. */
#ifndef CL_DEBUGMALLOC_QUARANTINE_H
#define CL_DEBUGMALLOC_QUARANTINE_H

#include "core/debugmalloc/guards.h"

/* Holds its own copy of what the header says, since that is as exposed as the block. */
typedef struct freed_block {
    uintptr_t block;
    uint64_t facts;
    uint32_t seal; /* 0 in an entry that is only history */
    uint32_t guard;
    size_t footprint; /* what it takes from the allocator, plus WIDE_MARK if it is wide */
} freed_block;

typedef struct quarantine {
    freed_block *ring;
    size_t mask;   /* the ring's length, less one */
    size_t oldest; /* both count up for ever */
    size_t next;
    size_t bytes;
    size_t limit;
} quarantine;

static inline bool holds_a_block(const freed_block *entry)
{
    return entry->seal;
}

/* The least guards are left out, so that a spare's footprint is the same under an engine. */
static inline size_t footprint_for(size_t size, size_t padding)
{
    return unlikely(padding & WIDE_MARK) ? guarded_size(size, padding) + WIDE_MARK
                                         : total_size(size, padding);
}

static inline size_t padding_of_freed(const freed_block *entry)
{
    size_t mark = entry->footprint & WIDE_MARK;
    return entry->footprint - footprint_for(size_in(entry->facts), mark) + mark;
}

/* There must be room in the ring. */
static inline void quarantine_add(quarantine *q, freed_block entry)
{
    enum { ENTRIES_AHEAD = 8 }; /* an engine's ring is far larger than the processor's cache */
    __builtin_prefetch(&q->ring[(q->next + ENTRIES_AHEAD) & q->mask], 1);
    q->ring[q->next++ & q->mask] = entry;
    q->bytes += entry.footprint;
}

/* For a block that is filled. `facts` are those from before it was freed. */
static inline void quarantine_hold(quarantine *q, uintptr_t block, uint64_t facts, uint32_t guard,
                                   size_t padding)
{
    quarantine_add(q, (freed_block){block, facts | BLOCK_FREED, header_of(block)->seal, guard,
                                    footprint_for(size_in(facts), padding)});
}

/* The newest block stays, however large, unless there is to be no quarantine at all. */
static inline bool quarantine_is_over(const quarantine *q)
{
    size_t count = q->next - q->oldest;
    size_t excess = (q->bytes - min_size(q->bytes, q->limit)) * (count > (q->limit != 0));
    return (count & ~q->mask) | excess;
}

/* A long one is emptied by this share at a time, up to so many blocks. */
enum { BATCH_SHARE = 8, LARGEST_BATCH = 32768 };

static inline bool quarantine_is_long(const quarantine *q)
{
    return q->next - q->oldest >= 1024 * BATCH_SHARE && q->bytes >= BATCH_SHARE;
}

static inline const freed_block *quarantine_evict(quarantine *q)
{
    const freed_block *entry = &q->ring[q->oldest++ & q->mask];
    q->bytes -= entry->footprint;
    return entry;
}

#endif
