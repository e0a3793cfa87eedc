/* Walks an x86-64 stack one frame at a time, with or without frame pointers.
 *
 * Three registers are enough. For each code address, a rule says how to find the canonical frame
 * address (CFA), which is the caller's stack pointer; the return address lies just below it. Rules
 * come from .eh_frame, or from reading the code where a library has no tables, as musl has not. */
#ifndef CL_FINDING_UNWIND_H
#define CL_FINDING_UNWIND_H

#include "core/finding/code_module.h"

typedef enum cfa_kind {
    CFA_FROM_SP,     /* rsp + offset; with offset 0 the walk ends here */
    CFA_FROM_BP,     /* rbp + offset */
    CFA_SAVED_AT_BP, /* the word at rbp - offset, where GCC has realigned the stack */
    CFA_SIGNAL       /* the kernel's signal frame holds all three registers */
} cfa_kind;

typedef struct unwind_rule {
    cfa_kind kind;
    uint32_t offset;
    uint32_t bp_depth; /* the caller's rbp is this far below the CFA; 0 if rbp still holds it */
} unwind_rule;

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

/* Holds before a function's first instruction, and so after a call through a wild pointer. */
#define JUST_CALLED ((unwind_rule){CFA_FROM_SP, 8, 0})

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

/* The two sources of rules. Each returns false if it has nothing to say about the address. */
bool cl_rule_from_eh_frame(const code_module *module, uintptr_t pc, unwind_rule *rule);
bool cl_rule_from_epilogue(address_range code, uintptr_t next, bool in_call, unwind_rule *rule);

#endif
