/* Local detection keeps a running tally in each site, so counting never has to visit the blocks.
 * Tallies and the blocks' flags change together, under a shard's lock. */
#ifndef CL_DEBUGMALLOC_TRACKING_H
#define CL_DEBUGMALLOC_TRACKING_H

#include "core/debugmalloc/block.h"

/* 0 while tracking is off. Otherwise the window's serial number, doubled, plus 1 if it is for one
 * thread only. */
INTERNAL extern _Atomic uint64_t cl_tracking_window;

/* The first takes a shard's lock, and the second expects one. */
void cl_tracking_adopt(uintptr_t block);
void cl_tracking_release(uint64_t facts);

static inline void tracking_note_allocation(uintptr_t block)
{
    if (unlikely(load_relaxed(&cl_tracking_window)))
        cl_tracking_adopt(block);
}

static inline void tracking_note_free(uint64_t facts)
{
    if (unlikely(facts & BLOCK_TRACKED))
        cl_tracking_release(facts);
}

#endif
