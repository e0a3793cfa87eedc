#include "core/finding/unwind.h"

#include "core/finding/eh_frame.h"
#include "core/finding/epilogue.h"

/* Offsets into the ucontext_t that Linux puts at the stack pointer of a signal trampoline. */
enum { SIGNAL_BP = 120, SIGNAL_SP = 160, SIGNAL_PC = 168 };

unwind_rule cl_unwind_rule(const code_module *module, uintptr_t pc, bool in_call)
{
    unwind_rule rule;
    if (cl_rule_from_eh_frame(module, pc, &rule) ||
        cl_rule_from_epilogue(module->code, pc + in_call, in_call, &rule))
        return rule;
    return (unwind_rule){0};
}

/* Another function's frame is none of the address sanitizer's business. */
__attribute__((no_sanitize("address", "thread"))) static bool
read_word(address_range stack, uintptr_t address, uintptr_t *word)
{
    if (!range_holds(stack, address, sizeof *word) || address % sizeof *word)
        return false;
    *word = *(const uintptr_t *)address;
    return true;
}

static bool step_over_signal(address_range stack, unwind_state *state)
{
    uintptr_t context = state->sp;
    return read_word(stack, context + SIGNAL_PC, &state->pc) &&
           read_word(stack, context + SIGNAL_BP, &state->bp) &&
           read_word(stack, context + SIGNAL_SP, &state->sp);
}

bool cl_unwind_step(unwind_rule rule, address_range stack, unwind_state *state, unwind_reads *reads)
{
    *reads = (unwind_reads){0};
    if (rule.kind == CFA_SIGNAL)
        return step_over_signal(stack, state);

    uintptr_t cfa = (rule.kind == CFA_FROM_SP ? state->sp : state->bp) + rule.offset;
    uintptr_t bp_slot = rule.bp_depth ? cfa - rule.bp_depth : 0;
    if (rule.kind == CFA_SAVED_AT_BP) {
        bp_slot = state->bp;
        if (!read_word(stack, state->bp - rule.offset, &cfa))
            return false;
        reads->cfa_slot = state->bp - rule.offset;
    }

    uintptr_t return_address;
    if (cfa <= state->sp || !read_word(stack, cfa - sizeof cfa, &return_address))
        return false;
    reads->return_slot = cfa - sizeof cfa;
    if (bp_slot && !read_word(stack, bp_slot, &state->bp))
        return false;
    reads->bp_slot = bp_slot;
    state->pc = return_address - 1;
    state->sp = cfa;
    return return_address != 0;
}
