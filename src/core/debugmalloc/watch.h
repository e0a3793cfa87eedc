/* Tells a Permcheck engine, if there is one, which bytes of the heap the program may touch. */
#ifndef CL_DEBUGMALLOC_WATCH_H
#define CL_DEBUGMALLOC_WATCH_H

#include "core/base/lock.h"
#include "core/base/watch.h"
#include "core/finding/finding.h"

typedef enum watch_state { WATCH_UNDECIDED, UNWATCHED, WATCHED } watch_state;

INTERNAL extern _Atomic watch_state cl_watch_state;

/* Set once an engine has reported a write. A header that is then found destroyed is no news. */
INTERNAL extern atomic_bool cl_has_seen_bad_write;

block_explainer cl_explain_block;

void cl_watch_request(long request, uintptr_t block, size_t size);

static inline void watch(long request, uintptr_t block, size_t size)
{
    if (unlikely(load_relaxed(&cl_watch_state) != UNWATCHED))
        cl_watch_request(request, block, size);
}

/* A watched block has a longer guard than its tail, for accesses that skip a few bytes. */
static inline size_t watched_extra(void)
{
    return load_relaxed(&cl_watch_state) == WATCHED ? WATCHED_AFTER - sizeof(uint64_t) : 0;
}

#endif
