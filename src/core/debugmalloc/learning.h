/* A shard's stack cache, and finding the site of a stack that is not in it.
 *
 * The stack is walked, and added to the cache. But a recursive program can fill the cache faster
 * than it gains from it. The shard then leaves the cache empty for a spell, and follows a trail. */
#ifndef CL_DEBUGMALLOC_LEARNING_H
#define CL_DEBUGMALLOC_LEARNING_H

#include "core/debugmalloc/site.h"
#include "core/finding/stack_cache.h"
#include "core/finding/trail.h"

typedef struct learning {
    stack_cache cache;
    trail *trail;         /* NULL until the first spell */
    recent_sites *recent; /* comes with it, unless memory is short */
    size_t spell;         /* how many frames the trail may walk; 0 while the cache is in use */
    size_t misses;        /* since the cache was empty, */
    size_t frees_before;  /* and the shard's count of frees then */
} learning;

/* Both expect the shard's lock, and take how many frees it has seen. The first may let go of the
 * lock meanwhile. The second empties the cache, and ends a spell. */
site_id cl_learn_site(learning *l, spin_lock *lock, size_t frees, frame_record from,
                      const stack_miss *miss);
void cl_forget_stacks(learning *l, size_t frees);

#endif
