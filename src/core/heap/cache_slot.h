/* An enclave thread lasts for one call, so caches belong to seats, not to threads. A thread takes
 * a seat as it enters, with one atomic exchange, and prefers the seat it had last time. The cache
 * of an empty seat is idle, and anyone who takes the seat may dissolve it. */
#ifndef CL_HEAP_CACHE_SLOT_H
#define CL_HEAP_CACHE_SLOT_H

#include "core/heap/thread_cache.h"

typedef struct seat {
    spin_lock taken;
    cache *cache; /* NULL until the heap can afford one */
} seat;

typedef struct heap_thread {
    cache *cache;  /* the seat's, kept here for the fast path */
    seat *seat;    /* NULL outside thread_init and thread_cleanup */
    seat standing; /* used when every seat is taken; its cache ends with the call */
} heap_thread;

extern _Thread_local heap_thread cl_heap_thread;

void cl_seats_init(void);
void cl_seat_take(void);
void cl_seat_leave(void);

/* The caller's cache, fitted to its share of the heap, or NULL. Expects the arena's lock. */
cache *cl_seat_cache(void);

/* Dissolves the caller's cache. Expects the arena's lock. */
void cl_seat_dissolve_own(void);

/* Dissolves every idle cache. Expects the arena's lock. */
void cl_seats_dissolve_idle(void);

#endif
