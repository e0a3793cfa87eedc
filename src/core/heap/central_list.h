/* Blocks that overflow a thread's cache wait here unmerged, so that the same thread or another
 * can fetch them in bulk without touching them. They go back to the arena when it runs short.
 *
 * Every function here expects the arena's lock. */
#ifndef CL_HEAP_CENTRAL_LIST_H
#define CL_HEAP_CENTRAL_LIST_H

#include "core/heap/parking.h"

typedef struct depot_shelf {
    void **blocks; /* itself a block from the arena */
    uint32_t count;
    uint32_t capacity;
} depot_shelf;

typedef struct depot {
    size_t bytes; /* in waiting blocks and in the shelves' arrays */
    depot_shelf shelves[CLASS_COUNT];
} depot;

INTERNAL extern depot cl_depot;

/* Takes the blocks over. Those it has no room for go straight to the arena. */
void cl_depot_put(unsigned size_class, void *const *blocks, size_t count);

/* Stores up to `wanted` blocks and returns how many. */
size_t cl_depot_get(unsigned size_class, void **blocks, size_t wanted);

/* Returns everything to the arena. */
void cl_depot_drain(void);

/* Returns parked blocks to the arena. */
void cl_give_blocks(unsigned size_class, void *const *blocks, size_t count);

#endif
