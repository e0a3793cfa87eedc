#include "simulator/host/calls/gate.h"

#include "report/record.h"
#include "simulator/host/calls/workers.h"
#include "simulator/host/faults/crash.h"
#include "simulator/host/state/announce.h"
#include "simulator/host/state/dumps.h"
#include "simulator/host/state/functions.h"
#include "simulator/host/state/host_thread.h"
#include "simulator/host/state/pages.h"
#include "simulator/host/state/stop.h"

#include <stdlib.h>
#include <string.h>

/* The thread is ending in an ocall, so none of its calls will ever return. */
static void abandon_calls(void *unused)
{
    (void)unused;
    call *innermost = atomic_exchange(&cl_this_thread->innermost, NULL);
    for (call *c = innermost; c; c = c->outer) {
        c->slot->enclave->has_crashed = true;
        cl_enclave_stop(c->slot->enclave);
    }
    /* Once its slot is free an enclave may be gone, so each is let go by its outermost call. */
    for (call *c = innermost; c; c = c->outer) {
        if (!c->is_nested) {
            cl_debug_unbind(&c->slot->binding);
            c->slot->holder = 0;
        }
    }
}

static oe_result_t call_host(cloister_enclave_t *e, const abi_message *message)
{
    const named_function *function = cl_function_find(&e->ocalls, (const char *)message->first);
    if (!function)
        return OE_NOT_FOUND;
    pthread_cleanup_push(abandon_calls, NULL);
    function->ocall(e, (void *)message->second);
    pthread_cleanup_pop(0);
    return OE_OK;
}

static bool read_record(const char *line, finding *f)
{
    char copy[MAX_FINDING_LINE];
    record parsed;
    snprintf(copy, sizeof copy, "%s", line);
    return cl_record_parse(copy, &parsed) && cl_record_to_finding(&parsed, f);
}

static __attribute__((noinline)) oe_result_t take_record(cloister_enclave_t *e, const char *line)
{
    finding f;
    if (!read_record(line, &f))
        return OE_INVALID_PARAMETER;
    cl_record_finding(e, &f);
    return OE_OK;
}

static __attribute__((noinline)) oe_result_t take_crash(const call *c, const abi_message *message)
{
    const char *reason = (const char *)message->first;
    const uint64_t *registers = (const uint64_t *)message->second;
    finding f = {.kind = FINDING_CRASH, .count = 1};
    if (message->operation == ABI_GATE_ABORT)
        snprintf(f.detail, sizeof f.detail, "%s", reason);
    else if (!read_record(reason, &f))
        return OE_INVALID_PARAMETER;
    cl_record_abort(c, &f, (unwind_state){registers[0], registers[1], registers[2]});
    return OE_ENCLAVE_ABORTED;
}

/* Returns OE_ENCLAVE_ABORTED if the enclave is not to be resumed. */
static __attribute__((noinline)) oe_result_t serve(const call *c, abi_message *message)
{
    cloister_enclave_t *e = c->slot->enclave;
    switch (message->operation) {
    case ABI_GATE_CALL:
        if (unlikely(load_relaxed(&c->slot->is_worker_brief))) {
            pthread_mutex_lock(&e->lock);
            cl_dump_worker_fully(c->slot);
            pthread_mutex_unlock(&e->lock);
        }
        return call_host(e, message);
    case ABI_GATE_SPAWN:
        return cl_worker_spawn(e, c->thread, message);
    case ABI_GATE_RECORD:
        return take_record(e, (const char *)message->first);
    case ABI_GATE_DESCRIBE:
        pthread_mutex_lock(&e->lock);
        cl_resolver_name_frame(e->resolver, message->first, (char *)message->second,
                               ABI_DESCRIPTION_SIZE);
        pthread_mutex_unlock(&e->lock);
        return OE_OK;
    case ABI_GATE_HEAP_USE:
        e->heap_peak = message->first + 1;
        return OE_OK;
    case ABI_GATE_EXIT:
        e->exit_status = (int)message->first;
        e->has_exited = true;
        cl_enclave_stop(e);
        return OE_ENCLAVE_ABORTED;
    case ABI_GATE_ABORT:
    case ABI_GATE_CRASH:
        return take_crash(c, message);
    case ABI_GATE_MODULE_LOADED:
        return cl_note_module_loaded(e, (abi_module *)message->first, (int)message->second);
    case ABI_GATE_MODULE_UNLOADED:
        cl_note_module_unloaded(e, message->first);
        return OE_OK;
    case ABI_GATE_YIELD:
        return OE_OK;
    default:
        return e->model ? cl_serve_pages(e, message) : OE_UNSUPPORTED;
    }
}

NO_THREAD_POINTER uint64_t cl_host_gate(abi_message *message)
{
    slot *s = *slot_word(get_thread_pointer());
    cloister_enclave_t *e = s->enclave;
    call *c = s->current;

    set_thread_pointer(e->method, c->thread->thread_pointer);
    store_release(&s->is_inside, false);
    float_modes enclave_modes = get_float_modes();
    set_float_modes(c->host_modes);
    oe_result_t result = serve(c, message);
    s->is_inside = true;
    if (result != OE_ENCLAVE_ABORTED && unlikely(e->is_stopped) && cl_may_stop(c)) {
        e->was_cut_short = true;
        result = OE_ENCLAVE_ABORTED;
    }
    if (result == OE_ENCLAVE_ABORTED)
        cl_return_to_stack(s->shared->host_sp, result);
    set_float_modes(enclave_modes);
    set_thread_pointer(e->method, s->thread_pointer);
    return result;
}
