/* A label stands for a shadow byte's value together with the stack that set it. The first 256 are
 * the plain values, which also serve once the rest are used up. */
#ifndef CL_PERMCHECK_LABEL_H
#define CL_PERMCHECK_LABEL_H

#include "core/base/lock.h"
#include "core/finding/stack_cache.h"
#include "core/permcheck/caller.h"

typedef uint16_t label;

enum { OPEN = PC_READ | PC_WRITE, LABELS = 0xffff };

INTERNAL extern uint8_t cl_label_values[LABELS];

static inline unsigned value_of(label l)
{
    return l < 256 ? l : cl_label_values[l];
}

typedef struct origin_cache {
    stack_cache cache;
    uint64_t code_generation;
} origin_cache;

INTERNAL extern _Atomic(origin_cache *) cl_origin_cache;

/* Finds the label that was first made from the same stack. It needs no lock. */
static inline bool find_origin(frame_record from, uint32_t *found, stack_miss *miss)
{
    const origin_cache *stacks = load_acquire(&cl_origin_cache);
    return likely(stacks && stacks->code_generation == load_relaxed(&cl_code_generation)) &&
           stack_cache_find(&stacks->cache, from, found, miss);
}

/* Expects the maps' lock. */
label cl_label_for(const caller *c, unsigned value);

void cl_label_stack(label l, call_stack *stack);

#endif
