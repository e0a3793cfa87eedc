#include "simulator/host/calls/call.h"

#include "core/base/memcheck.h"
#include "simulator/host/faults/crash.h"
#include "simulator/host/state/announce.h"
#include "simulator/host/state/dumps.h"
#include "simulator/host/state/functions.h"
#include "simulator/host/state/host_thread.h"
#include "simulator/host/state/slots.h"
#include "simulator/linker/error.h"

#include <unistd.h>

call *cl_call_in_progress(const cloister_enclave_t *e, const host_thread *thread)
{
    call *c = thread ? load_relaxed(&thread->innermost) : NULL;
    while (c && c->slot->enclave != e)
        c = c->outer;
    return c;
}

NO_THREAD_POINTER static __attribute__((noinline)) uint64_t cross(call *c, abi_message *message,
                                                                  void *stack)
{
    const cloister_enclave_t *e = c->slot->enclave;
    c->slot->is_inside = true;
    if (unlikely(e->is_stopped && !c->is_final)) {
        c->slot->is_inside = false;
        return OE_ENCLAVE_ABORTED;
    }
    set_thread_pointer(e->method, c->slot->thread_pointer);
    uint64_t result = cl_call_on_stack(message, e->entry, stack, &c->slot->shared->host_sp);
    set_thread_pointer(e->method, c->thread->thread_pointer);
    store_release(&c->slot->is_inside, false);
    return result;
}

oe_result_t cl_say_aborted(const cloister_enclave_t *e)
{
    if (e->is_lost_in_fork)
        return cl_fail(OE_ENCLAVE_ABORTED,
                       "%s had another thread in it when this process was forked; "
                       "create an enclave of its own in the child",
                       e->path);
    return cl_fail(OE_ENCLAVE_ABORTED, "%s has %s", e->path,
                   e->has_crashed  ? "crashed"
                   : e->has_exited ? "exited"
                                   : "been terminated");
}

oe_result_t cl_enter(slot *s, host_thread *thread, abi_message *message, bool is_final)
{
    cloister_enclave_t *e = s->enclave;
    abi_thread *shared = s->shared;
    void *outer_sp = shared->host_sp;
    call *outer_call = s->current;
    void *stack = shared->enclave_sp;
    if (message->operation != ABI_ENTER_NESTED_CALL) {
        stack = (void *)s->stack.end;
        shared->host_tid = load_relaxed(&thread->tid);
        if (unlikely(!s->was_used)) {
            memcheck_note_stack(s->stack);
            memcheck_note_stack(s->exception_stack);
        }
        s->was_used = true;
        if (unlikely(!s->is_dumped))
            cl_dump_slot(s, true);
    }

    call c = {
        load_relaxed(&thread->innermost), s, thread, is_final, outer_call, get_float_modes(), {0}};
    bool is_listed = !outer_call && is_debuggable(e);
    if (is_listed)
        cl_debug_bind(&s->binding, &e->record.contract, (struct _sgx_tcs *)s->tcs);
    s->current = &c;
    store_release(&thread->innermost, &c);
    oe_result_t result = (oe_result_t)cross(&c, message, stack);
    store_relaxed(&thread->innermost, c.outer);
    s->current = outer_call;
    shared->host_sp = outer_sp;
    set_float_modes(c.host_modes);
    if (unlikely(shared->has_changed_mask && !outer_call)) {
        syscall(SYS_rt_sigprocmask, SIG_SETMASK, &shared->host_signal_mask, NULL, sizeof(uint64_t));
        shared->has_changed_mask = false;
    }

    if (is_listed)
        cl_debug_unbind(&s->binding);
    if (unlikely(c.crash.signal))
        cl_record_fault(&c);
    return unlikely(result == OE_ENCLAVE_ABORTED) ? cl_say_aborted(e) : result;
}

static size_t thread_count(const cloister_enclave_t *e)
{
    size_t count = 0;
    for (size_t i = 1; i < e->slot_count; i++)
        count += e->slots[i].holder != RETIRED;
    return count;
}

oe_result_t cl_call(cloister_enclave_t *e, abi_message *message)
{
    host_thread *thread = cl_this_thread;
    if (unlikely(!thread) && !(thread = cl_host_thread_attach()))
        return cl_fail(OE_OUT_OF_MEMORY, "out of memory preparing this thread for enclaves");

    const call *outer = cl_call_in_progress(e, thread);
    if (outer) {
        if (message->operation != ABI_ENTER_CALL)
            return cl_fail(OE_UNEXPECTED, "main cannot be run from within an ocall");
        message->operation = ABI_ENTER_NESTED_CALL;
        return cl_enter(outer->slot, thread, message, false);
    }

    slot *s = cl_slot_take(e, thread);
    if (unlikely(!s))
        return e->is_stopped ? cl_say_aborted(e)
                             : cl_fail(OE_OUT_OF_THREADS, "all %zu threads of %s are busy",
                                       thread_count(e), e->path);
    thread->last_slot = (size_t)(s - e->slots);
    oe_result_t result = cl_enter(s, thread, message, false);
    store_release(&s->holder, 0);
    return result;
}

oe_result_t cloister_call(cloister_enclave_t *enclave, const char *name, void *argument)
{
    if (!enclave || !name)
        return cl_fail(OE_INVALID_PARAMETER, "cloister_call needs an enclave and a name");
    const named_function *function = cl_function_find(&enclave->ecalls, name);
    if (!function)
        return cl_fail(OE_NOT_FOUND, "%s has no CLOISTER_ECALL named %s", enclave->path, name);
    abi_message message = {ABI_ENTER_CALL, function->index, (uintptr_t)argument};
    if (likely(!cl_init_hooks))
        return cl_call(enclave, &message);
    cl_init_hooks->call_begins(name, argument, (uintptr_t)__builtin_dwarf_cfa());
    oe_result_t result = cl_call(enclave, &message);
    cl_init_hooks->call_ends(name);
    return result;
}

oe_result_t cloister_run_main(cloister_enclave_t *enclave, int argc, char *const argv[],
                              int *status)
{
    if (!enclave || argc < 0 || (argc && !argv) || !status)
        return cl_fail(OE_INVALID_PARAMETER, "cloister_run_main needs an enclave, argv and status");
    if (enclave->is_stopped)
        return cl_say_aborted(enclave);
    oe_result_t result =
        cl_call(enclave, &(abi_message){ABI_ENTER_MAIN, (uint64_t)argc, (uintptr_t)argv});
    if (result == OE_NOT_FOUND)
        return cl_fail(result, "%s has no main function", enclave->path);
    if (result == OE_UNEXPECTED && !cl_call_in_progress(enclave, cl_this_thread))
        return cl_fail(result, "the arguments must lie outside %s, and not change", enclave->path);
    if (result == OE_OUT_OF_MEMORY)
        return cl_fail(result, "the arguments do not fit in the heap of %s", enclave->path);
    if (result != OE_ENCLAVE_ABORTED || !enclave->has_exited || enclave->has_crashed)
        return result;
    *status = enclave->exit_status;
    return OE_OK;
}
