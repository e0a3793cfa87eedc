/* Ways out of the enclave, and the line between inside and outside. */
#include "enclave/runtime.h"

#include <cloister/enclave.h>

oe_result_t cl_gate(abi_message *message)
{
    abi_thread *thread = current_thread();
    void *outer = thread->enclave_sp;
    reach_down_the_stack(256); /* the host starts a nested call there, and cannot fault */
    uint64_t result =
        cl_call_on_stack(message, cl_enclave.boot.gate, thread->host_sp, &thread->enclave_sp);
    thread->enclave_sp = outer;
    return (oe_result_t)result;
}

void cl_abort_at(const char *reason, unwind_state culprit)
{
    uint64_t registers[] = {culprit.pc, culprit.sp, culprit.bp};
    cl_gate(&(abi_message){ABI_GATE_ABORT, (uintptr_t)reason, (uintptr_t)registers});
    __builtin_trap();
}

oe_result_t cloister_call_host(const char *name, void *argument)
{
    if (!name)
        return OE_INVALID_PARAMETER;
    /* A wild pointer must fault here, not in the host. */
    for (const volatile char *at = name; *at;)
        at++;
    return cl_gate(&(abi_message){ABI_GATE_CALL, (uintptr_t)name, (uintptr_t)argument});
}

static address_range enclave_range(void)
{
    uintptr_t base = cl_enclave.image.base;
    return (address_range){base, base + cl_enclave.boot.enclave_size};
}

bool cloister_is_within_enclave(const void *start, size_t size)
{
    return range_holds(enclave_range(), (uintptr_t)start, max_size(size, 1));
}

bool cloister_is_outside_enclave(const void *start, size_t size)
{
    address_range below = {0, enclave_range().start};
    address_range above = {enclave_range().end, UINTPTR_MAX};
    size = max_size(size, 1);
    return range_holds(below, (uintptr_t)start, size) || range_holds(above, (uintptr_t)start, size);
}
