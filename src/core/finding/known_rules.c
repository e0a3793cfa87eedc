#include "core/finding/known_rules.h"

_Atomic uint64_t cl_known_rules[1 << RULE_INDEX_BITS];
_Atomic uint64_t cl_code_generation;

void cl_remember_rule(uintptr_t pc, unwind_rule rule)
{
    static atomic_uint evictions;
    unsigned choice = !load_relaxed(rule_slot_for(pc, 0)) ? 0
                      : !load_relaxed(rule_slot_for(pc, 1))
                          ? 1
                          : (unsigned)(scramble(++evictions) >> 63);
    uint64_t entry = rule_tag_for(pc, choice) << RULE_TAG_SHIFT |
                     (uint64_t)(rule.offset / 8 & RULE_OFFSET_MASK) << RULE_OFFSET_SHIFT |
                     (rule.bp_depth / 8 & RULE_BP_MASK) << RULE_BP_SHIFT | rule.kind;
    unwind_rule packed = rule_in(entry);
    if (packed.offset == rule.offset && packed.bp_depth == rule.bp_depth)
        store_relaxed(rule_slot_for(pc, choice), entry);
}

void cl_stack_rules_forget(void)
{
    cl_code_generation++;
    for (size_t i = 0; i < COUNT_OF(cl_known_rules); i++)
        store_relaxed(&cl_known_rules[i], 0);
}
