/* Each distinct call stack is stored once, packed, and named by a small number. A stack is known
 * by a hash of its addresses alone, and two among a million collide with a chance of a few in
 * a million. Look-ups take no lock. */
#ifndef CL_DEBUGMALLOC_SITE_H
#define CL_DEBUGMALLOC_SITE_H

#include "core/base/lock.h"
#include "core/finding/stack_hash.h"

enum { SITE_BITS = 21, NO_SITE = 0 }; /* NO_SITE stands for stacks that there was no room for */

typedef uint32_t site_id;

typedef struct tally {
    uint64_t count;
    uint64_t bytes;
} tally;

typedef struct shared_tally {
    _Atomic uint64_t count;
    _Atomic uint64_t bytes;
} shared_tally;

typedef struct site {
    tally found[2];       /* scratch space for a heap walk: unreached blocks, and reached ones */
    shared_tally tracked; /* for local detection: blocks not yet freed, */
    shared_tally freed_later; /* and those freed while it was off */
    site_id id;
    site_id next_by_frames;
    atomic_bool has_allocated; /* kept only for fail_alloc.c */
    uint8_t depth;
    uint8_t packed[];
} site;

site_id cl_site_intern(const raw_stack *stack);

/* By a stack_hash. Gives NO_SITE if no such stack has been interned. */
site_id cl_site_find(uint64_t hash);

/* A table of a million stacks does not fit the processor's cache. But those that were first seen
 * together tend to come back together, and their IDs are neighbours. So a miss here brings in a run
 * of them. It starts zeroed, has one owner, and never needs clearing. */
enum { RECENT_BITS = 14 };

typedef struct recent_sites {
    uint64_t entries[1 << RECENT_BITS];
} recent_sites;

/* As cl_site_find. */
site_id cl_site_recall(recent_sites *recent, uint64_t hash);

/* Its stack's hash, which may change when code is unloaded; 0 for an unknown ID. */
uint64_t cl_site_key(site_id id);

/* Addresses may now mean other code. A stack that turns out to have the same frames as before keeps
 * its ID, so loading and unloading for ever costs no memory. */
void cl_sites_forget_addresses(void);

/* From now on every stack counts as new, and gets a higher ID than any so far. */
void cl_sites_start_afresh(void);

/* Held across a fork. */
spin_lock *cl_sites_lock(void);

/* One more than the highest ID so far. */
site_id cl_site_count(void);

/* Any unknown ID gives NO_SITE's record. */
site *cl_site_by_id(site_id id);

void cl_site_stack(site_id id, call_stack *stack);

#endif
