/* A label stands for a shadow byte's value together with the stack that set it. The first 256 are
 * the plain values, which also serve once the rest are used up. */
#ifndef CL_PERMCHECK_LABEL_H
#define CL_PERMCHECK_LABEL_H

#include "permcheck/caller.h"

typedef uint16_t label;

enum { OPEN = PC_READ | PC_WRITE, LABELS = 0xffff };

INTERNAL extern uint8_t cl_label_values[LABELS];

static inline unsigned value_of(label l)
{
    return l < 256 ? l : cl_label_values[l];
}

/* Expects the maps' lock. */
label cl_label_for(const caller *c, unsigned value);

void cl_label_stack(label l, call_stack *stack);

#endif
