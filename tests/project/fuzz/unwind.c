/* A segment that begins with .eh_frame_hdr. Rules are asked for at and after each address in its
 * table, and then used. */
#include "core/finding/unwind.h"
#include "core/finding/eh_frame.h"
#include "project/fuzz/target.h"

enum { TABLE_OFFSET = 12, MOST_ENTRIES = 16, STACK_WORDS = 64 };

/* Whatever the rule, a step stays within the stack, and moves towards its top. */
static void require_safe_step(unwind_rule rule)
{
    uintptr_t words[STACK_WORDS];
    address_range stack = {(uintptr_t)words, (uintptr_t)(words + STACK_WORDS)};
    for (size_t i = 0; i < STACK_WORDS; i++)
        words[i] = stack.start + (i * 5 % STACK_WORDS) * sizeof *words;
    unwind_state state = {.sp = stack.start + 16, .bp = stack.start + 128};
    unwind_reads reads;
    if (cl_unwind_step(rule, stack, &state, &reads) && rule.kind != CFA_SIGNAL)
        REQUIRE(state.sp > stack.start + 16 && state.sp <= stack.end);
}

static bool rule_at(const uint8_t *tables, size_t size, int64_t distance, unwind_rule *rule)
{
    uintptr_t start = (uintptr_t)tables;
    code_module module = {.tables = {start, start + size}, .eh_frame_hdr = start};
    return cl_rule_from_eh_frame(&module, start + (uintptr_t)distance, rule);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const int steps[] = {0, 1, 4, 13, 40, 300};
    unwind_rule rule;
    REQUIRE(!rule_at(data, size, 0, &rule) || size >= TABLE_OFFSET + 8);
    for (size_t i = 0; i < MOST_ENTRIES && TABLE_OFFSET + 8 * i + 8 <= size; i++) {
        int32_t function;
        memcpy(&function, data + TABLE_OFFSET + 8 * i, sizeof function);
        for (size_t n = 0; n < COUNT_OF(steps); n++) {
            if (!rule_at(data, size, (int64_t)function + steps[n], &rule))
                continue;
            REQUIRE(rule.kind <= CFA_SIGNAL && rule.offset <= INT32_MAX &&
                    rule.bp_depth <= INT32_MAX);
            require_safe_step(rule);
        }
    }
    return 0;
}
