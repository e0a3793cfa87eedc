/* A thread that only frees would wait for each block's header, which is in another core's cache or
 * in none. So it reads no header: it packs its blocks unsorted into parcels, and leaves those here.
 * A thread that runs short of blocks unpacks them, as it is about to touch them anyway.
 *
 * Parcels change hands without the arena's lock, whose holder may have been preempted. What is in a
 * parcel can be merged at any time, even while a thread holds it. Its own lock is for that, and is
 * taken last.
 *
 * The hardened build has no parcels, since it must see a second free at once. */
#ifndef CL_HEAP_RELAY_H
#define CL_HEAP_RELAY_H

#include "core/base/lock.h"
#include "core/heap/parking.h"

enum { PARCEL_BLOCKS = 1024, MOST_PARCELS = HARDENED ? 1 : 512, MOST_UNPACKED = 32 };

typedef struct parcel {
    spin_lock lock;  /* for reading or removing entries; adding one needs none */
    uint32_t number; /* its place in cl_relay.parcels */
    uint32_t first;  /* the entries before this one have been merged */
    _Atomic uint32_t end;
    uint32_t capacity; /* what its sender means to fill it to */
    uint32_t guessed_bytes;
    void *entries[PARCEL_BLOCKS]; /* parked blocks, none of them large */
} parcel;

/* The number of the top parcel, or 0, and above it a count of changes. */
typedef _Atomic uint64_t parcel_stack;

typedef struct relay {
    _Alignas(2 * CACHE_LINE) parcel_stack full;
    parcel_stack empty;
    atomic_size_t guessed_bytes; /* in the full parcels */
    atomic_size_t most_bytes;
    /* The arena's lock guards changes to these two. */
    size_t overhead;               /* bytes of the arena in parcels */
    parcel *parcels[MOST_PARCELS]; /* 0 is not used */
    /* Not in the parcels, which may be gone by the time that a slow thread looks. */
    _Atomic uint16_t below[MOST_PARCELS];
} relay;

INTERNAL extern relay cl_relay;

/* For its sender. Returns false if it is full. */
static inline bool parcel_add(parcel *p, void *block)
{
    uint32_t end = load_relaxed(&p->end);
    if (unlikely(end == p->capacity))
        return false;
    p->entries[end] = park(block);
    store_release(&p->end, end + 1);
    return true;
}

static inline bool relay_has_parcels(void)
{
    return !HARDENED && (uint16_t)load_relaxed(&cl_relay.full);
}

/* Swaps a full parcel for an empty one. Returns false if there is no empty one, or too much is
 * waiting. */
bool cl_relay_send(parcel **held);

/* Stores some of the newest entries, and returns how many. `*held` is the parcel that the caller
 * has begun, or NULL. */
size_t cl_relay_unpack(parcel **held, void *entries[MOST_UNPACKED]);

/* The rest expect the arena's lock. */

/* An empty parcel, or NULL. */
parcel *cl_parcel_create(void);

/* As cl_relay_send, but makes a parcel if need be, or else merges the blocks of this one. From now
 * on, about `most_bytes` may wait in the relay. */
void cl_relay_send_surely(parcel **held, size_t most_bytes);

/* Returns the parcel, if there is one, and its blocks to the arena. */
void cl_parcel_destroy(parcel **held);

/* The same for the newest parcel that waits. Returns false if none does. */
bool cl_relay_merge_one(void);

/* Returns all blocks to the arena, and the parcels that no thread holds. */
void cl_relay_drain(void);

/* Takes or drops every parcel's lock, around a fork. */
void cl_relay_hold(bool holds);

#endif
