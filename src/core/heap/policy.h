/* The choices that trade speed for space: when to round a request up to a class, when to merge what
 * is parked in the central lists, the relay and idle caches, and when to give pages back.
 *
 * Every function here expects the arena's lock. */
#ifndef CL_HEAP_POLICY_H
#define CL_HEAP_POLICY_H

#include "core/heap/arena.h"
#include "core/heap/cache_slot.h"
#include "core/heap/central_list.h"

typedef struct heap_policy {
    size_t peak;
    size_t most_live;  /* as seen whenever a growing heap has grown */
    size_t least_fall; /* pages go back when use has fallen this much, and by a fifth */
    size_t most_since_discard;
    size_t used_after_discard;
    size_t growths_since_discard;
    char *ceiling;              /* how far the arena may be cut into before the next merge */
    bool recycled[CLASS_COUNT]; /* whether a block of about this size has ever been freed */
    bool is_fall_chosen;        /* by the program, so `least_fall` does not adapt */
    bool has_cycled;            /* pages that went back were soon needed again */
    size_t kept_at_top;
} heap_policy;

INTERNAL extern heap_policy cl_policy;

void cl_policy_init(void);
chunk *cl_policy_take_after_merging(size_t size, size_t alignment);
chunk *cl_policy_take_from_touched(size_t size, size_t alignment);
void cl_policy_discard(void);

/* Merges all that is within reach, and gives back every free page but `kept` bytes at the top. */
void cl_policy_trim(size_t kept);
void cl_policy_choose_fall(size_t least_fall);

static inline const char *growth_ceiling(void)
{
    return cl_policy.ceiling > cl_arena.untouched ? cl_policy.ceiling : cl_arena.untouched;
}

static inline chunk *take_below(size_t size, size_t alignment, const char *ceiling)
{
    return alignment <= GRANULE ? cl_arena_take(size, ceiling)
                                : cl_arena_take_aligned(size, alignment, ceiling);
}

/* Fails only if the chunk does not fit with everything within reach merged. That may dissolve the
 * caller's cache. */
static inline chunk *take(size_t size, size_t alignment)
{
    chunk *c = take_below(size, alignment, growth_ceiling());
    return likely(c) ? c : cl_policy_take_after_merging(size, alignment);
}

/* Rounding costs space, and buys speed only if blocks come back. The coarse classes cost the most,
 * so they are used only while the heap is less than half full. */
static inline bool worth_caching(unsigned size_class)
{
    if (size_class <= LAST_EXACT_CLASS)
        return size_class != 0;
    return cl_policy.recycled[size_class] &&
           (size_class <= LAST_FINE_CLASS || cl_arena.used < cl_arena.size / 2);
}

static inline size_t touched_bytes(void)
{
    return (size_t)(cl_arena.untouched - (char *)cl_arena.first);
}

/* In blocks that are live, in a thread's cache or in a parcel. */
static inline size_t bytes_with_threads(void)
{
    return cl_arena.used - cl_central.bytes - cl_caches.overhead - cl_relay.overhead;
}

/* A block that changes threads during the count can be seen in two caches. */
static inline size_t live_bytes(void)
{
    size_t outside = bytes_with_threads();
    return outside - min_size(cl_caches_held_bytes(), outside);
}

static inline void unlock_after_growth(void)
{
    cl_policy.peak = max_size(cl_policy.peak, bytes_with_threads());
    cl_policy.growths_since_discard++;
    cl_policy.most_since_discard = max_size(cl_policy.most_since_discard, cl_arena.used);
    lock_drop(&cl_arena.lock);
}

static inline size_t largest_kept_cycle(void)
{
    return min_size(cl_arena.size / 16, 64 * MIB);
}

/* What has been learnt of a program's swings holds only while it still uses as much. */
static inline size_t tolerated_fall(void)
{
    size_t most = max_size(largest_kept_cycle() / 2 * 3, 2 * cl_arena.used);
    bool is_learnt = cl_policy.has_cycled && !cl_policy.is_fall_chosen;
    return is_learnt ? min_size(cl_policy.least_fall, most) : cl_policy.least_fall;
}

static inline void unlock_after_release(void)
{
    size_t used = cl_arena.used;
    if (unlikely(cl_arena.grows &&
                 cl_policy.most_since_discard >= used + max_size(used / 4, tolerated_fall())))
        cl_policy_discard();
    lock_drop(&cl_arena.lock);
}

#endif
