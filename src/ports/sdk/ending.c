#include "ports/sdk/ending.h"

#include "core/base/lock.h"
#include "core/base/watch.h"
#include "core/debugmalloc/port.h"
#include "core/finding/capture.h"
#include "core/finding/eh_frame.h"
#include "ports/sdk/channel.h"
#include "ports/sdk/figures.h"
#include "ports/sdk/output.h"
#include "ports/sdk/port.h"

#include <cloister/debugmalloc.h>
#include <openenclave/debugmalloc.h>
#include <stdatomic.h>

enum { PATIENCE = 1 << 27 }; /* a few seconds */

static atomic_bool is_ending, has_ended, has_crashed;

bool cl_port_is_ending(void)
{
    return is_ending;
}

bool cl_has_ended(void)
{
    return has_ended;
}

/* The figures are taken now, so that they leave out the stack that the check needs. */
void cl_begin_ending(void)
{
    if (cl_has_channel()) {
        channel_figures figures = cl_take_figures();
        cl_channel_set_figures(&figures);
    }
    is_ending = true;
}

/* After a failure the SDK keeps the enclave, and it can still be called. */
oe_result_t cl_port_conclude(oe_result_t result)
{
    if (result == OE_OK && cl_has_lost_findings())
        result = OE_FAILURE;
    if (atomic_exchange(&is_ending, false) && !has_crashed) {
        has_ended = result == OE_OK;
        cl_channel_set_stage(has_ended ? CHANNEL_CLOSED : CHANNEL_CHECKED);
    }
    return result;
}

/* The way to an abort is through functions that never return, so their code gives no rule. An SDK's
 * have no tables either, but they keep a frame pointer. */
static bool rule_before_abort(void *readable, uintptr_t pc, bool in_call, unwind_rule *rule)
{
    (void)readable, (void)in_call;
    code_module module;
    if (!cl_port_find_module(pc, &module))
        return false;
    if (!cl_rule_from_eh_frame(&module, pc, rule))
        *rule = (unwind_rule){CFA_FROM_BP, 16, 16};
    return true;
}

static void report_crash(finding *f, unwind_state at, bool is_abort)
{
    static atomic_bool is_reported;
    static _Thread_local bool is_reporter;
    if (atomic_exchange(&has_crashed, true)) {
        /* The process may end once this returns. The other thread may need a lock of ours. */
        for (unsigned long turn = 0; !is_reporter && !is_reported && turn < PATIENCE; turn++)
            processor_pause();
        return;
    }
    is_reporter = true;
    raw_stack stack;
    pc_request(0, WATCH_IGNORE, 1, 0, 0, 0);
    cl_begin_ending();
    cl_channel_set_stage(CHANNEL_CRASHED);
    oe_disable_debug_malloc_check = true; /* the calls that are cut short never free their blocks */
    address_range readable = {at.sp, cl_port_stack_end(at.sp)};
    if (is_abort)
        stack.depth = unwind_from(at, true, rule_before_abort, the_one_stack, &readable, stack.pcs,
                                  MAX_STACK_DEPTH);
    else
        cl_stack_capture_at(at, false, MAX_STACK_DEPTH, &stack);
    cl_stack_locate(&stack, &f->stacks[STACK_HERE]);
    cl_port_emit(f);
    is_reported = true;
    cloister_debug_malloc_verify();
    is_ending = false;
}

void cl_report_abort(unwind_state caller)
{
    static finding f = {.kind = FINDING_CRASH, .count = 1, .detail = "the enclave aborted"};
    report_crash(&f, caller, true);
}

static bool is_below_a_stack(uintptr_t address)
{
    sdk_stacks stacks = cl_sdk_enclave().stacks;
    uintptr_t distance = address - (stacks.first.start - PAGE_BYTES);
    return distance < stacks.count * stacks.stride && distance % stacks.stride < PAGE_BYTES;
}

void cl_report_fatal_fault(const sdk_fault *fault, bool is_overflow)
{
    finding f = {.kind = is_overflow ? FINDING_STACK_OVERFLOW : FINDING_CRASH, .count = 1};
    text words = text_in(f.detail, sizeof f.detail);
    cl_text_add(&words, is_overflow ? "the stack is used up" : fault->description);
    if (fault->has_address && !is_overflow) {
        cl_text_add(&words, " at address 0x");
        cl_text_add_digits(&words, fault->address, 16);
    }
    report_crash(&f, (unwind_state){fault->pc, fault->sp, fault->bp}, false);
}

size_t cl_report_fault(const sdk_fault *fault)
{
    size_t excused = (size_t)pc_request(0, WATCH_FAULT, (long)fault->pc, 0, 0, 0);
    if (excused)
        return excused;
    sdk_enclave e = cl_sdk_enclave();
    if (e.keeps_faults && fault->can_be_handled && range_holds(e.range, fault->pc, 1))
        return FAULT_IS_THE_SDKS;
    cl_report_fatal_fault(fault, fault->has_address && is_below_a_stack(fault->address));
    return 0;
}
