#include "core/finding/capture.h"

#include "core/finding/epilogue.h"
#include "core/finding/generated.h"
#include "core/finding/port.h"

stack_extender *cl_stack_extender;

/* Not cached, since such code comes and goes. If reading it gives no rule, it may keep a frame
 * pointer. */
static bool find_generated_rule(uintptr_t pc, bool in_call, unwind_rule *rule)
{
    const generated_code *code = cl_generated_at(pc);
    if (code && !cl_rule_from_epilogue(code->range, pc + in_call, in_call, rule))
        *rule = (unwind_rule){CFA_FROM_BP, 16, 16};
    return code;
}

static bool find_rule(uintptr_t pc, bool in_call, unwind_rule *rule)
{
    if (likely(recall_rule(pc, rule)))
        return true;
    code_module module;
    if (!cl_port_find_module(pc, &module))
        return find_generated_rule(pc, in_call, rule);
    *rule = cl_unwind_rule(&module, pc, in_call);
    if (in_call)
        cl_remember_rule(pc, *rule);
    return true;
}

READS_OTHER_FRAMES static inline void add_word(raw_stack *stack, frame_record from, uintptr_t slot)
{
    if (!slot)
        return;
    size_t index = (slot - (uintptr_t)from) / sizeof *from;
    if (index > UINT32_MAX || stack->word_count == MAX_STACK_WORDS)
        stack->words_are_complete = false;
    else
        stack->words[stack->word_count++] = (stack_word){(uint32_t)index, *(const uintptr_t *)slot};
}

/* Passes the usual frames with its state in registers: those whose rule is cached and counts from
 * the stack pointer. It stops short of any other, and of the last that is wanted. Returns whether
 * it passed any. */
READS_OTHER_FRAMES static inline bool pass_usual_frames(frame_record from, size_t limit,
                                                        uintptr_t stack_end, unwind_state *state,
                                                        uintptr_t *bp_slot, raw_stack *stack)
{
    uintptr_t pc = state->pc;
    uintptr_t sp = state->sp;
    uintptr_t saved_bp = 0;
    size_t count = 0;
    size_t most = min_size(limit - stack->depth - 1, MAX_STACK_WORDS - stack->word_count);
    uintptr_t *pcs = stack->pcs + stack->depth;
    stack_word *words = stack->words + stack->word_count;
    uintptr_t end = min_size(stack_end, (uintptr_t)from + UINT32_MAX);
    if (sp < (uintptr_t)(from + 2) || sp % sizeof sp)
        return false;
    for (; count < most; count++) {
        uint64_t entry = load_relaxed(rule_slot_for(pc, 0));
        unwind_rule rule = rule_in(entry);
        uintptr_t cfa = sp + rule.offset;
        if (!is_rule_for(entry, pc, 0) || rule.kind != CFA_FROM_SP || cfa > end ||
            max_size(rule.bp_depth, 1) > rule.offset)
            break;
        const uintptr_t *return_slot = (const uintptr_t *)cfa - 1;
        if (!*return_slot)
            break;
        pcs[count] = pc;
        words[count] = (stack_word){(uint32_t)(return_slot - from), *return_slot};
        saved_bp = rule.bp_depth ? cfa - rule.bp_depth : saved_bp;
        pc = *return_slot - 1;
        sp = cfa;
    }
    *state = (unwind_state){pc, sp, saved_bp ? *(const uintptr_t *)saved_bp : state->bp};
    *bp_slot = saved_bp ? saved_bp : *bp_slot;
    stack->depth += count;
    stack->word_count += count;
    return count;
}

uintptr_t cl_stack_capture(frame_record from, size_t limit, raw_stack *stack)
{
    unwind_state state = {.pc = from[1] - 1, .sp = (uintptr_t)(from + 2), .bp = from[0]};
    address_range readable = {state.sp, cl_port_stack_end(state.sp)};
    unwind_rule rule = {0};
    /* Code without frame pointers keeps data in rbp, so it is noted only once a rule uses it. */
    uintptr_t unused_bp_slot = (uintptr_t)from;

    stack->depth = stack->word_count = 0;
    stack->words_are_complete = true;
    for (bool goes_on = true; goes_on;) {
        bool in_call =
            pass_usual_frames(from, limit, readable.end, &state, &unused_bp_slot, stack) ||
            rule.kind != CFA_SIGNAL;
        if (!find_rule(state.pc, in_call, &rule)) {
            if (cl_stack_extender)
                cl_stack_extender(state, limit, stack);
            break;
        }
        stack->pcs[stack->depth++] = state.pc;
        if (stack->depth == limit)
            break;
        if (rule.kind != CFA_FROM_SP) {
            stack->words_are_complete &= rule.kind != CFA_SIGNAL;
            add_word(stack, from, unused_bp_slot);
            unused_bp_slot = 0;
        }
        unwind_reads reads;
        goes_on = cl_unwind_step(rule, readable, &state, &reads);
        add_word(stack, from, reads.cfa_slot);
        add_word(stack, from, reads.return_slot);
        if (reads.bp_slot)
            unused_bp_slot = reads.bp_slot;
    }
    /* Generated code is in no module, but its address is better than nothing. */
    if (!stack->depth)
        stack->pcs[stack->depth++] = from[1] - 1;
    return readable.end;
}

static bool rule_at(void *readable, uintptr_t pc, bool in_call, unwind_rule *rule)
{
    (void)readable;
    return find_rule(pc, in_call, rule);
}

static bool step(unwind_state *state, bool *in_call, raw_stack *stack)
{
    unwind_rule rule;
    unwind_reads reads;
    if (!find_rule(state->pc, *in_call, &rule))
        return false;
    stack->pcs[stack->depth++] = state->pc;
    *in_call = rule.kind != CFA_SIGNAL;
    return cl_unwind_step(rule, (address_range){state->sp, cl_port_stack_end(state->sp)}, state,
                          &reads);
}

bool cl_stack_step(unwind_state *state, raw_stack *stack)
{
    return step(state, &(bool){true}, stack);
}

void cl_stack_capture_at(unwind_state from, bool in_call, size_t limit, raw_stack *stack)
{
    if (cl_stack_extender) {
        for (stack->depth = 0; stack->depth < limit && step(&from, &in_call, stack);)
            continue;
        cl_stack_extender(from, limit, stack);
        return;
    }
    address_range readable = {from.sp, cl_port_stack_end(from.sp)};
    stack->depth = unwind_from(from, in_call, rule_at, the_one_stack, &readable, stack->pcs, limit);
}

void cl_stack_locate(const raw_stack *raw, call_stack *stack)
{
    code_module module = {0};
    const generated_code *generated;
    stack->depth = raw->depth;
    for (size_t i = 0; i < raw->depth; i++) {
        uintptr_t pc = raw->pcs[i];
        if (pc & NAMED_PC)
            stack->frames[i] = frame_make(GENERATED_MODULE, pc);
        else if (range_holds(module.code, pc, 1) || cl_port_find_module(pc, &module))
            stack->frames[i] = frame_make(module.id, pc - module.base);
        else if ((generated = cl_generated_at(pc)))
            stack->frames[i] = frame_make(GENERATED_MODULE, generated->number);
        else
            stack->frames[i] = frame_make(UNKNOWN_MODULE, pc);
    }
}
