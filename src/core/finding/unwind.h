/* Walks an x86-64 stack one frame at a time, with or without frame pointers.
 *
 * Three registers are enough. Rules come from .eh_frame, or from reading the code where a library
 * has no tables, as musl has not. */
#ifndef CL_FINDING_UNWIND_H
#define CL_FINDING_UNWIND_H

#include "core/finding/code_module.h"
#include "core/finding/unwind_rule.h"

typedef struct unwind_state {
    uintptr_t pc; /* inside the instruction: one less than a return address */
    uintptr_t sp;
    uintptr_t bp;
} unwind_state;

/* Which words of the stack a step read; 0 for none. */
typedef struct unwind_reads {
    uintptr_t return_slot;
    uintptr_t bp_slot;
    uintptr_t cfa_slot;
} unwind_reads;

/* The state of whoever called the function that this is written in. */
#define CALLER_STATE()                                                \
    ((unwind_state){.pc = (uintptr_t)__builtin_return_address(0) - 1, \
                    .sp = (uintptr_t)__builtin_frame_address(0) + 16, \
                    .bp = *(const uintptr_t *)__builtin_frame_address(0)})

/* The rule at `pc`. `in_call` is false only where execution was interrupted, so that `pc` is the
 * start of an instruction that has not run. */
unwind_rule cl_unwind_rule(const code_module *module, uintptr_t pc, bool in_call);

/* Moves to the caller's frame, reading nothing outside `stack`. Returns false at the end. */
bool cl_unwind_step(unwind_rule rule, address_range stack, unwind_state *state,
                    unwind_reads *reads);

/* What a walk asks of whoever knows the thread. The first returns false if `pc` is in no known
 * code. The second gives what can be read of the stack that `sp` is in. */
typedef bool rule_finder(void *context, uintptr_t pc, bool in_call, unwind_rule *rule);
typedef address_range stack_finder(void *context, uintptr_t sp);

/* A stack_finder whose context is the range itself. */
static inline address_range the_one_stack(void *readable, uintptr_t sp)
{
    (void)sp;
    return *(const address_range *)readable;
}

/* Walks from a thread's registers, stores up to `limit` addresses, and returns how many. It is
 * inlined so that the two functions are called directly.
 *
 * A thread that was interrupted outside all known code has called through a wild pointer. Its
 * return address is then on top of the stack, as before any function's first instruction. */
static inline __attribute__((always_inline)) size_t
unwind_from(unwind_state state, bool in_call, rule_finder *find_rule, stack_finder *find_stack,
            void *context, uintptr_t *pcs, size_t limit)
{
    size_t depth = 0;
    unwind_rule rule;
    unwind_reads reads;
    do {
        if (find_rule(context, state.pc, in_call, &rule))
            pcs[depth++] = state.pc;
        else if (!depth && !in_call)
            rule = (unwind_rule){CFA_FROM_SP, sizeof state.pc, 0};
        else
            break;
        in_call = rule.kind != CFA_SIGNAL;
    } while (depth < limit && cl_unwind_step(rule, find_stack(context, state.sp), &state, &reads));
    return depth;
}

#endif
