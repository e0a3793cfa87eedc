/* An enclave thread lasts for one call, so a thread cache belongs to a slot and not to a thread. A
 * thread takes a slot as it enters, with one atomic exchange, and prefers the one it had last time.
 * The cache of a vacant slot is idle, and anyone who takes the slot may dissolve it. */
#ifndef CL_HEAP_CACHE_SLOT_H
#define CL_HEAP_CACHE_SLOT_H

#include "core/heap/thread_cache.h"

typedef struct cache_slot {
    spin_lock taken;
    cache *cache; /* NULL until the heap can afford one */
} cache_slot;

typedef struct heap_thread {
    cache *quick_cache;  /* for the fast path: the same as `cache`, but NULL if that streams */
    cache *cache;        /* the slot's */
    cache_slot *slot;    /* NULL outside thread_init and thread_cleanup */
    cache_slot fallback; /* used when every slot is taken; its cache ends with the call */
} heap_thread;

extern _Thread_local heap_thread cl_heap_thread;

/* Needed whenever the caller's cache has changed, or its stream may have opened or closed. */
static inline void choose_fast_path(void)
{
    cache *c = cl_heap_thread.cache;
    cl_heap_thread.quick_cache = c && !stream_is_open(&c->stream) ? c : NULL;
}

void cl_cache_slots_init(void);
void cl_cache_slot_take(void);
void cl_cache_slot_leave(void);

/* The caller's cache, fitted to its share of the heap, or NULL. Expects the arena's lock. */
cache *cl_own_cache(void);

/* Dissolves the caller's cache. Expects the arena's lock. */
void cl_dissolve_own_cache(void);

/* Dissolves every idle cache. Expects the arena's lock. */
void cl_dissolve_idle_caches(void);

#endif
