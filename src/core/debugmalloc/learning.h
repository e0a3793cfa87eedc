/* Finding the site of a stack that is not in the shard's stack cache.
 *
 * The stack is walked, and added to the cache. But a recursive program can fill the cache faster
 * than it gains from it. The shard then leaves the cache empty for a spell, and follows a trail. */
#ifndef CL_DEBUGMALLOC_LEARNING_H
#define CL_DEBUGMALLOC_LEARNING_H

#include "core/debugmalloc/site.h"
#include "core/finding/stack_cache.h"
#include "core/finding/trail.h"

typedef struct learning {
    trail *trail;        /* NULL until the first spell */
    size_t spell;        /* how many frames the trail may walk; 0 while the cache is in use */
    size_t misses;       /* since the cache was empty, */
    size_t frees_before; /* and the quarantine's count then */
} learning;

struct shard;

/* Expects the shard's lock, and may let go of it meanwhile. */
site_id cl_shard_learn_site(struct shard *s, frame_record from, const stack_miss *miss);

/* Empties the stack cache, and ends a spell. Expects the lock. */
void cl_shard_forget_stacks(struct shard *s);

#endif
