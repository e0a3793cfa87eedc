/* Blocks that overflow a thread's cache wait unmerged in their size class's central list, so that
 * any thread can fetch them in bulk without touching them. They go back to the arena when it runs
 * short.
 *
 * Every function here expects the arena's lock. */
#ifndef CL_HEAP_CENTRAL_LIST_H
#define CL_HEAP_CENTRAL_LIST_H

#include "core/heap/parking.h"

typedef struct central_list {
    void **blocks; /* itself a block from the arena */
    uint32_t count;
    uint32_t capacity;
} central_list;

typedef struct central_lists {
    size_t bytes; /* in waiting blocks and in the lists' arrays */
    central_list lists[CLASS_COUNT];
} central_lists;

INTERNAL extern central_lists cl_central;

/* Takes the blocks over. Those it has no room for go straight to the arena. */
void cl_central_put(unsigned size_class, void *const *blocks, size_t count);

/* Stores up to `wanted` blocks and returns how many. */
size_t cl_central_get(unsigned size_class, void **blocks, size_t wanted);

/* Returns everything to the arena, and what is in the relay too. */
void cl_central_drain(void);

/* How many more bytes may wait here and in the relay together, were that empty. */
size_t cl_room_for_parking(void);

#endif
