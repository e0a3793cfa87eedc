/* A stack's hash is a polynomial in its addresses, from the outermost frame in. So a call adds to
 * it, and the part that is due to the outer frames can be taken away again. */
#ifndef CL_FINDING_STACK_HASH_H
#define CL_FINDING_STACK_HASH_H

#include "core/finding/capture.h"

/* 3 modulo 8, with which differences of powers lose the fewest low bits. */
#define STACK_HASH_BASE UINT64_C(0xd1b54a32d192ed03)

static inline uint64_t hash_with_frame(uint64_t outer, uintptr_t pc)
{
    uint64_t mixed = scramble(pc);
    return outer * STACK_HASH_BASE + (mixed ^ mixed >> 32);
}

static inline uint64_t stack_hash(const raw_stack *stack)
{
    uint64_t hash = 0;
    for (size_t i = stack->depth; i--;)
        hash = hash_with_frame(hash, stack->pcs[i]);
    return hash;
}

#endif
