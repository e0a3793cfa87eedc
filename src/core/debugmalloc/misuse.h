/* Errors are noticed under a lock and reported outside it, so they wait in a table. The table also
 * folds repeats of one bug into one finding. */
#ifndef CL_DEBUGMALLOC_MISUSE_H
#define CL_DEBUGMALLOC_MISUSE_H

#include "core/debugmalloc/origin.h"
#include "core/debugmalloc/site.h"

typedef enum misuse_type {
    FREED_TWICE,
    FREED_INTERIOR, /* `offset` is how far in */
    FREED_FOREIGN,
    FREED_MISMATCHED,
    WROTE_AFTER_END, /* `offset` is from the block's start, for these three */
    WROTE_BEFORE_START,
    WROTE_AFTER_FREE,
    HEADER_DESTROYED
} misuse_type;

typedef struct misuse {
    misuse_type type;
    site_id sites[STACK_ROLES];
    size_t size;
    ptrdiff_t offset;
    block_origin origin; /* these two are for FREED_MISMATCHED */
    free_claim claim;
} misuse;

/* May be called with any shard's lock. */
void cl_misuse_note(const misuse *m);

/* Reports what is new, and with `with_repeats` how often known bugs have come up again. No lock
 * may be held. Returns whether there has ever been any misuse. */
bool cl_misuse_report(bool with_repeats);

/* For the child of a fork, whose parent reports what was found until then. */
void cl_misuse_forget(void);

#endif
