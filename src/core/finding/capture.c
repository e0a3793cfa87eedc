#include "core/finding/capture.h"

#include "core/base/lock.h"
#include "core/finding/epilogue.h"
#include "core/finding/generated.h"
#include "core/finding/port.h"

/* An entry is one word, so that it can never be seen half written:
 *
 *     | pc >> INDEX_BITS: 34 | choice: 1 | offset / 8: 20 | bp_depth / 8: 7 | kind: 2 |
 *
 * Each address has a choice of two slots. With one, two busy call sites that shared it would have
 * the unwind tables read at every walk. */
enum { INDEX_BITS = 13, TAG_SHIFT = 29, OFFSET_SHIFT = 9, BP_SHIFT = 2 };
enum { OFFSET_MASK = (1 << 20) - 1, BP_MASK = (1 << 7) - 1, KIND_MASK = 3 };

static _Atomic uint64_t known_rules[1 << INDEX_BITS];

_Atomic uint64_t cl_code_generation;
stack_extender *cl_stack_extender;

static unwind_rule unpack(uint64_t entry)
{
    return (unwind_rule){(cfa_kind)(entry & KIND_MASK),
                         (uint32_t)(entry >> OFFSET_SHIFT & OFFSET_MASK) * 8,
                         (uint32_t)(entry >> BP_SHIFT & BP_MASK) * 8};
}

/* Not cached, since such code comes and goes. If reading it gives no rule, it may keep a frame
 * pointer. */
static bool find_generated_rule(uintptr_t pc, bool in_call, unwind_rule *rule)
{
    const generated_code *code = cl_generated_at(pc);
    if (code && !cl_rule_from_epilogue(code->range, pc + in_call, in_call, rule))
        *rule = (unwind_rule){CFA_FROM_BP, 16, 16};
    return code;
}

static inline _Atomic uint64_t *slot_for(uintptr_t pc, unsigned choice)
{
    return &known_rules[(pc ^ ((pc >> INDEX_BITS) * (1 + 2 * choice)) ^ choice) %
                        COUNT_OF(known_rules)];
}

static inline uint64_t tag_for(uintptr_t pc, unsigned choice)
{
    return (pc >> INDEX_BITS) * 2 + choice;
}

static inline bool is_entry_for(uint64_t entry, uintptr_t pc, unsigned choice)
{
    return entry >> TAG_SHIFT == tag_for(pc, choice) && entry;
}

static void remember_rule(uintptr_t pc, unwind_rule rule)
{
    static atomic_uint evictions;
    unsigned choice = !load_relaxed(slot_for(pc, 0))   ? 0
                      : !load_relaxed(slot_for(pc, 1)) ? 1
                                                       : (unsigned)(scramble(++evictions) >> 63);
    uint64_t entry = tag_for(pc, choice) << TAG_SHIFT |
                     (uint64_t)(rule.offset / 8 & OFFSET_MASK) << OFFSET_SHIFT |
                     (rule.bp_depth / 8 & BP_MASK) << BP_SHIFT | rule.kind;
    unwind_rule packed = unpack(entry);
    if (packed.offset == rule.offset && packed.bp_depth == rule.bp_depth)
        store_relaxed(slot_for(pc, choice), entry);
}

static bool find_rule(uintptr_t pc, bool in_call, unwind_rule *rule)
{
    for (unsigned choice = 0; choice < 2; choice++) {
        uint64_t entry = load_relaxed(slot_for(pc, choice));
        if (likely(is_entry_for(entry, pc, choice))) {
            *rule = unpack(entry);
            return true;
        }
    }

    code_module module;
    if (!cl_port_find_module(pc, &module))
        return find_generated_rule(pc, in_call, rule);
    *rule = cl_unwind_rule(&module, pc, in_call);
    if (in_call)
        remember_rule(pc, *rule);
    return true;
}

void cl_stack_rules_forget(void)
{
    cl_code_generation++;
    for (size_t i = 0; i < COUNT_OF(known_rules); i++)
        store_relaxed(&known_rules[i], 0);
}

__attribute__((no_sanitize("address", "thread"))) static inline void
add_word(raw_stack *stack, frame_record from, uintptr_t slot)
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
__attribute__((no_sanitize("address", "thread"))) static inline bool
pass_usual_frames(frame_record from, size_t limit, uintptr_t stack_end, unwind_state *state,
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
        uint64_t entry = load_relaxed(slot_for(pc, 0));
        unwind_rule rule = unpack(entry);
        uintptr_t cfa = sp + rule.offset;
        if (!is_entry_for(entry, pc, 0) || rule.kind != CFA_FROM_SP || cfa > end ||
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

void cl_stack_capture(frame_record from, size_t limit, raw_stack *stack)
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
