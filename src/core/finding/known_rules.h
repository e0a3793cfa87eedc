/* Unwind rules by address, in a table that all threads share without a lock. An entry is one word,
 * so that it can never be seen half written:
 *
 *     | pc >> RULE_INDEX_BITS: 34 | choice: 1 | offset / 8: 20 | bp_depth / 8: 7 | kind: 2 |
 *
 * Each address has a choice of two slots. With one, two busy call sites that shared it would have
 * the unwind tables read at every walk. */
#ifndef CL_FINDING_KNOWN_RULES_H
#define CL_FINDING_KNOWN_RULES_H

#include "core/base/lock.h"
#include "core/finding/unwind_rule.h"

enum { RULE_INDEX_BITS = 13, RULE_TAG_SHIFT = 29, RULE_OFFSET_SHIFT = 9, RULE_BP_SHIFT = 2 };
enum { RULE_OFFSET_MASK = (1 << 20) - 1, RULE_BP_MASK = (1 << 7) - 1, RULE_KIND_MASK = 3 };

INTERNAL extern _Atomic uint64_t cl_known_rules[1 << RULE_INDEX_BITS];

static inline unwind_rule rule_in(uint64_t entry)
{
    return (unwind_rule){(cfa_kind)(entry & RULE_KIND_MASK),
                         (uint32_t)(entry >> RULE_OFFSET_SHIFT & RULE_OFFSET_MASK) * 8,
                         (uint32_t)(entry >> RULE_BP_SHIFT & RULE_BP_MASK) * 8};
}

static inline _Atomic uint64_t *rule_slot_for(uintptr_t pc, unsigned choice)
{
    return &cl_known_rules[(pc ^ ((pc >> RULE_INDEX_BITS) * (1 + 2 * choice)) ^ choice) %
                           COUNT_OF(cl_known_rules)];
}

static inline uint64_t rule_tag_for(uintptr_t pc, unsigned choice)
{
    return (pc >> RULE_INDEX_BITS) * 2 + choice;
}

static inline bool is_rule_for(uint64_t entry, uintptr_t pc, unsigned choice)
{
    return entry >> RULE_TAG_SHIFT == rule_tag_for(pc, choice) && entry;
}

static inline bool recall_rule(uintptr_t pc, unwind_rule *rule)
{
    uint64_t entry = load_relaxed(rule_slot_for(pc, 0));
    if (unlikely(!is_rule_for(entry, pc, 0)) &&
        !is_rule_for(entry = load_relaxed(rule_slot_for(pc, 1)), pc, 1))
        return false;
    *rule = rule_in(entry);
    return true;
}

/* A rule that does not fit an entry is not kept. */
void cl_remember_rule(uintptr_t pc, unwind_rule rule);

/* Empties the table, after code has been unloaded. */
void cl_stack_rules_forget(void);

/* How often that has been done. */
INTERNAL extern _Atomic uint64_t cl_code_generation;

#endif
