#include "simulator/host/faults/crash.h"

#include "core/kernel/signal_names.h"
#include "report/plain_text.h"
#include "simulator/host/state/announce.h"
#include "simulator/host/state/stop.h"

#include <inttypes.h>
#include <sgx_mm.h>
#include <string.h>
#include <sys/auxv.h>

void cl_record_finding(cloister_enclave_t *e, const finding *f)
{
    cl_finding_announce(f);
    pthread_mutex_lock(&e->lock);
    bool is_excused = cl_resolver_excuses(e->resolver, f);
    json_t *entry = is_excused ? NULL : cl_resolver_describe(e->resolver, f);
    pthread_mutex_unlock(&e->lock);
    if (!is_excused && !cl_report_add(e->report, f->type, entry) && f->type == RECORD_FINDING)
        e->has_lost_a_finding = true;
}

/* The kernel's own code, which musl calls for the time. */
bool cl_vdso_module(uintptr_t pc, code_module *code)
{
    const void *base = (const void *)getauxval(AT_SYSINFO_EHDR);
    if (!base)
        return false;
    loaded_image vdso = cl_loaded_image_at(base);
    return cl_code_module_find(&vdso, pc, code);
}

typedef struct crashed_thread {
    const slot *slot;
    address_range stack; /* only this much of one that grows is sure to be there */
    address_range other; /* one that the program has made */
} crashed_thread;

static bool rule_at(void *context, uintptr_t pc, bool in_call, unwind_rule *rule)
{
    const crashed_thread *thread = context;
    code_module code;
    if (!cl_find_code(thread->slot->enclave, pc, &code) && !cl_vdso_module(pc, &code))
        return false;
    *rule = cl_unwind_rule(&code, pc, in_call);
    return true;
}

static bool is_on_other_stack(const slot *s, uintptr_t sp)
{
    return enclave_holds(s->enclave, sp) && !range_holds(s->exception_stack, sp, 1) &&
           !range_holds((address_range){s->stack.start - STACK_GUARD, s->stack.end + 1}, sp, 1);
}

/* The host does not know where such a stack ends, only what can be read. After an overflow, the
 * first page cannot. */
static address_range readable_from(const cloister_enclave_t *e, uintptr_t sp)
{
    address_range range = {align_down(sp, PAGE_BYTES), align_down(sp, PAGE_BYTES)};
    for (; e->model && enclave_holds(e, range.end) && range_size(range) < 8 * MIB;
         range.end += PAGE_BYTES) {
        cloister_model_page_t page = cl_model_page(e->model, range.end);
        if (page.is_valid && !page.is_pending && page.prot & page.table_prot & SGX_EMA_PROT_READ)
            continue;
        if (range.end > sp)
            break;
        range.start += PAGE_BYTES;
    }
    return range;
}

static address_range stack_at(void *context, uintptr_t sp)
{
    crashed_thread *thread = context;
    address_range handlers = thread->slot->exception_stack;
    if (range_holds(handlers, sp, 1))
        return handlers;
    if (!is_on_other_stack(thread->slot, sp))
        return thread->stack;
    if (!range_holds(thread->other, sp, 1))
        thread->other = readable_from(thread->slot->enclave, sp);
    return thread->other;
}

/* The kernel's frames are left out. */
static void walk(const slot *s, unwind_state state, bool in_call, call_stack *stack)
{
    crashed_thread thread = {s, {s->stack.end - cl_stack_depth_used(s->stack), s->stack.end}, {0}};
    uintptr_t pcs[MAX_STACK_DEPTH];
    size_t depth = unwind_from(state, in_call, rule_at, stack_at, &thread, pcs, COUNT_OF(pcs));
    code_module code;
    for (size_t i = 0; i < depth; i++)
        if (cl_find_code(s->enclave, pcs[i], &code))
            stack->frames[stack->depth++] = frame_make(code.id, pcs[i] - code.base);
}

/* Only the first crash is reported: others are likely to be its consequences. */
static void record_crash(const call *c, finding *f, unwind_state state, bool in_call)
{
    cloister_enclave_t *e = c->slot->enclave;
    bool is_first = !atomic_exchange(&e->has_crashed, true);
    cl_enclave_stop(e);
    if (is_first) {
        if (!f->stacks[STACK_HERE].depth)
            walk(c->slot, state, in_call, &f->stacks[STACK_HERE]);
        cl_record_finding(e, f);
    }
}

static const char *access_name(uint64_t flags)
{
    return flags & FAULT_FETCH ? "jumping to" : flags & FAULT_WRITE ? "writing" : "reading";
}

static bool is_stack_overflow(const crash *fault, address_range stack)
{
    address_range guard = {stack.start - STACK_GUARD, stack.start};
    bool near_sp = fault->address + PAGE_BYTES - fault->at.sp < STACK_GUARD;
    return fault->signal == SIGSEGV &&
           (range_holds(guard, fault->address, 1) || (fault->at.sp < stack.start && near_sp));
}

void cl_record_fault(const call *c)
{
    const cloister_enclave_t *e = c->slot->enclave;
    const crash *fault = &c->crash;
    address_range stack = c->slot->stack;
    finding f = {.kind = FINDING_CRASH, .count = 1};
    bool is_in_handler =
        fault->at.sp - c->slot->tcs < PAGE_BYTES + LEAST_HANDLER_ROOM + PAGE_BYTES &&
        fault->at.sp > c->slot->tcs;
    bool is_elsewhere = !is_in_handler && is_on_other_stack(c->slot, fault->at.sp);

    if (is_elsewhere && fault->signal == SIGSEGV &&
        fault->address - fault->at.sp + PAGE_BYTES < 2 * PAGE_BYTES) {
        f.kind = FINDING_STACK_OVERFLOW;
        snprintf(f.detail, sizeof f.detail, "a stack that the program has made is used up");
    } else if (!is_elsewhere && is_stack_overflow(fault, stack)) {
        f.kind = FINDING_STACK_OVERFLOW;
        snprintf(f.detail, sizeof f.detail, "the stack of %s is used up; --stack sets its size",
                 cl_size_text(stack.end - stack.start).text);
    } else if (is_in_handler) {
        f.kind = FINDING_STACK_OVERFLOW;
        snprintf(f.detail, sizeof f.detail, "nested exception handlers have used up their %s",
                 cl_size_text(EXCEPTION_STACK).text);
    } else if (fault->signal == SIGSEGV && fault->code > 0 && fault->code != SI_KERNEL) {
        char state[48] = "";
        if (e->model)
            cl_model_describe_page(e->model, fault->address, state, sizeof state);
        snprintf(f.detail, sizeof f.detail, "segmentation fault %s address 0x%" PRIxPTR "%s%s",
                 access_name(fault->page_fault_flags), fault->address,
                 *state ? "; the page is " : "", state);
    } else {
        snprintf(f.detail, sizeof f.detail, "%s (%s)", name_of_signal(fault->signal).description,
                 name_of_signal(fault->signal).symbol);
    }
    record_crash(c, &f, fault->at, false);
}

void cl_record_abort(const call *c, finding *f, unwind_state culprit)
{
    cloister_debug_abort_hook(f->detail);
    record_crash(c, f, culprit, true);
}
