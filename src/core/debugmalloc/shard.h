/* Each thread works under the lock of one shard, and moves to another when it meets a second thread
 * there, so the common path shares nothing. A block enters the registry at any time but leaves it
 * only under a shard's lock. Whoever holds them all can therefore read every block. */
#ifndef CL_DEBUGMALLOC_SHARD_H
#define CL_DEBUGMALLOC_SHARD_H

#include "core/debugmalloc/learning.h"
#include "core/debugmalloc/quarantine.h"
#include "core/debugmalloc/spares.h"

enum { SHARDS = 32 };

typedef struct shard {
    _Alignas(2 * CACHE_LINE) spin_lock lock;
    bool is_set_up;
    bool has_freed; /* under an engine */
    learning learning;
    quarantine quarantine;
    spares *spares;            /* never NULL once the shard is in use */
    freed_block small_ring[2]; /* used if there is no memory for a real one */
} shard;

typedef struct checker_thread {
    shard *shard;
    unsigned ignoring;
    uint64_t tracking_window; /* the window that was opened for this thread alone */
} checker_thread;

INTERNAL extern shard cl_shards[SHARDS];
extern _Thread_local checker_thread cl_checker_thread;

shard *cl_shard_choose(void);

static inline site_id shard_learn_site(shard *s, frame_record from, const stack_miss *miss)
{
    return cl_learn_site(&s->learning, &s->lock, s->quarantine.next, from, miss);
}

/* Returns the caller's shard, locked. */
static inline shard *shard_enter(void)
{
    shard *s = cl_checker_thread.shard;
    return likely(s && shared_lock_try(&s->lock)) ? s : cl_shard_choose();
}

/* The site of the current stack. Expects the shard's lock, and may let go of it meanwhile. */
static inline __attribute__((always_inline)) site_id shard_find_site(shard *s, frame_record from)
{
    site_id id;
    stack_miss miss;
    return likely(stack_cache_find(&s->learning.cache, from, &id, &miss))
               ? id
               : shard_learn_site(s, from, &miss);
}

/* The same with no lock held. */
static inline site_id current_site(frame_record from)
{
    shard *s = shard_enter();
    site_id id = shard_find_site(s, from);
    lock_drop(&s->lock);
    return id;
}

/* Under an engine, the quarantine follows how much of the heap is free. Expects the lock. */
void cl_shard_fit_quarantine(shard *s);

/* As lock_take, but at the program's end it gives up after a while and returns false. */
bool cl_lock_unless_abandoned(spin_lock *lock);

/* Takes and drops every shard's lock. Those that are abandoned get a bit in `cl_abandoned_shards`;
 * each may be in the middle of a change to itself and to one block. */
INTERNAL extern uint32_t cl_abandoned_shards;
void cl_world_stop(void);
void cl_world_resume(void);

/* Forgets what the shards know of stacks, and applies the quarantine option anew. */
void cl_shards_refresh(void);

#endif
