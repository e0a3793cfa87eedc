/* Tells a Permcheck engine, if there is one, which bytes of the heap the program may touch. */
#ifndef CL_DEBUGMALLOC_WATCH_H
#define CL_DEBUGMALLOC_WATCH_H

#include "core/base/lock.h"
#include "core/base/watch.h"
#include "core/debugmalloc/bulk.h"
#include "core/debugmalloc/site.h"
#include "core/finding/finding.h"

typedef enum watch_state { WATCH_UNDECIDED, UNDER_MEMCHECK, UNWATCHED, WATCHED } watch_state;

INTERNAL extern _Atomic watch_state cl_watch_state;

/* Set once an engine has reported a write. A header that is then found destroyed is no news. */
INTERNAL extern atomic_bool cl_has_seen_bad_write;

block_explainer cl_explain_block;

/* Whether an engine has lately reported an access to a block from there. The compilers check only
 * the read of a read and a write together, so damage that is then found is no news either. */
bool cl_was_site_reported(site_id id);

long cl_watch_request(long request, uintptr_t block, size_t size);

/* Returns the engine's answer, or 0. */
static inline long watch(long request, uintptr_t block, size_t size)
{
    return unlikely(load_relaxed(&cl_watch_state) != UNWATCHED) && !tracks_writes()
               ? cl_watch_request(request, block, size)
               : 0;
}

/* It is known after the first call of `watch`. */
static inline bool is_watched(void)
{
    return unlikely(load_relaxed(&cl_watch_state) == WATCHED);
}

/* The port may turn debug malloc off as it starts, so this comes before that is tested. */
static inline void start_if_new(void)
{
    if (unlikely(load_relaxed(&cl_watch_state) == WATCH_UNDECIDED))
        cl_watch_request(WATCH_IGNORE, 0, 0);
}

static inline bool may_be_under_memcheck(void)
{
    return unlikely(load_relaxed(&cl_watch_state) <= UNDER_MEMCHECK);
}

typedef void block_marker(uintptr_t block, size_t size);

/* The first three are from the engine's watch_shortcuts, and are 0 if it has none. */
typedef struct engine_link {
    block_marker *_Atomic freed;
    block_marker *_Atomic reused;
    atomic_uintptr_t to_depth; /* from `cl_depth_anchor`, which is the same on every thread */
    atomic_uintptr_t summary_offset;
} engine_link;

INTERNAL extern engine_link cl_engine;
extern _Thread_local char cl_depth_anchor;

static inline int *engine_depth(void)
{
    return (int *)((uintptr_t)&cl_depth_anchor + load_relaxed(&cl_engine.to_depth));
}

/* WATCH_ENTER, and WATCH_LEAVE with no block. */
static inline void watch_enter(void)
{
    watch_state state = load_relaxed(&cl_watch_state);
    if (likely(state == UNWATCHED))
        return;
    if (state == WATCHED && load_relaxed(&cl_engine.to_depth))
        ++*engine_depth();
    else if (state != UNDER_MEMCHECK)
        cl_watch_request(WATCH_ENTER, 0, 0);
}

static inline void watch_leave(void)
{
    if (!is_watched())
        return;
    if (load_relaxed(&cl_engine.to_depth))
        *engine_depth() -= *engine_depth() > 0;
    else
        cl_watch_request(WATCH_LEAVE, 0, 0);
}

static inline void watch_freed(uintptr_t block, size_t size)
{
    block_marker *shortcut = load_relaxed(&cl_engine.freed);
    if (shortcut)
        shortcut(block, size);
    else
        watch(WATCH_FREED, block, size);
}

/* WATCH_LEAVE and WATCH_RELEASED, for a watched block. */
void cl_watch_allocated(uintptr_t block, size_t size, size_t padding);
void cl_watch_released(uintptr_t block, size_t size, size_t padding);

#endif
