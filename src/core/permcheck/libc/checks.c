#include "core/permcheck/libc/checks.h"

#include "core/permcheck/libc/port.h"
#include "core/permcheck/libc/rules.h"

#define FOR_EACH_RULE(r, call)                            \
    for (const memory_rule *(r) = (call)->routine->rules; \
         (r) < (call)->routine->rules + MOST_RULES && (r)->kind; (r)++)

/* Where the C library is linked in, a program's own function of the same name gets here too, and
 * so does a call by one routine of another. A callback that ends with a jump looks like that. */
static bool needs_no_check(const checked_function *function, frame_record from)
{
    return !is_in_c_library(function->real) ||
           (is_within_routine(from) && !cl_running_call.calls_back);
}

size_t cl_begin_call(routine_call *call, frame_record from)
{
    bool is_linked_in = cl_c_library_code.end;
    if (!is_checking() || (is_linked_in && needs_no_check(call->function, from)))
        return UNKNOWN_WORDS;
    call->routine = load_relaxed(&call->function->routine);
    if (unlikely(!call->routine))
        call->function->routine = call->routine = cl_routine_named(call->function->name);
    call->from = from;
    cl_checked_thread.routine_count++;
    call->stack_words = call->result = 0;

    bool calls_back = false;
    bool has_later_rules = false;
    FOR_EACH_RULE (r, call) {
        calls_back |= r->kind == RULE_CALLS_BACK;
        has_later_rules |= r->time != BEFORE;
        if (r->time == BEFORE)
            cl_apply_rule(call, r, 0);
        else
            call->remembered[r - call->routine->rules] = cl_prepare_rule(call, r);
    }
    if (!(has_later_rules || is_linked_in) || call->stack_words == UNKNOWN_WORDS)
        return UNKNOWN_WORDS;
    call->outer = cl_running_call;
    cl_running_call = (running_routine_call){from, from[1], calls_back};
    return call->stack_words;
}

static bool has_failed(failure fails_with, word result)
{
    switch (fails_with) {
    case NEGATIVE_INT:
    case NEGATIVE_LONG:
        return (intptr_t)result < 0;
    case NONZERO_INT:
        return result;
    case NONPOSITIVE_INT:
        return (intptr_t)result <= 0;
    case NULL_OR_ZERO:
        return !result;
    default:
        return false;
    }
}

void cl_end_call(routine_call *call, word result)
{
    enum { BAD_ADDRESS = 14 };
    failure fails_with = call->routine->fails_with;
    bool is_int = fails_with == NEGATIVE_INT || fails_with == NONPOSITIVE_INT;
    call->result = is_int ? (word)(int)result : result;
    cl_running_call = call->outer;

    int *error = cl_port_errno();
    int before = *error;
    bool failed =
        has_failed(fails_with, fails_with == NONZERO_INT ? (uint32_t)result : call->result);
    FOR_EACH_RULE (r, call)
        if (r->time != BEFORE && (!failed || (r->time == AFTER && before != BAD_ADDRESS)))
            cl_apply_rule(call, r, call->remembered[r - call->routine->rules]);
    *error = before;
}
