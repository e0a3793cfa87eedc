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

typedef struct origin_trails {
    trail_cache cache;
    uint64_t code_generation;
} origin_trails;

INTERNAL extern _Atomic(origin_trails *) cl_origin_trails;

/* Finds the label that was first made from the same stack. It needs no lock. */
static inline bool follow_origin(frame_record from, uint32_t *found, trail_end *end)
{
    const origin_trails *trails = load_acquire(&cl_origin_trails);
    return likely(trails && trails->code_generation == load_relaxed(&cl_code_generation)) &&
           trail_follow(&trails->cache, from, found, end);
}

/* Expects the maps' lock. */
label cl_label_for(const caller *c, unsigned value);

void cl_label_stack(label l, call_stack *stack);

#endif
