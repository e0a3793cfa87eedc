#include "simulator/enclave/runtime/gate.h"

#include "simulator/enclave/runtime/state.h"

#include <cloister/enclave.h>

oe_result_t cl_gate(abi_message *message)
{
    abi_thread *thread = current_thread();
    void *outer = thread->enclave_sp;
    reach_down_the_stack(256); /* the host starts a nested call there, and cannot fault */
    void *host_sp = thread->host_sp;
    if (unlikely(!cloister_is_outside_enclave((char *)host_sp - 1, 1)))
        __builtin_trap();
    uint64_t result = cl_call_on_stack(message, cl_enclave.boot.gate, host_sp, &thread->enclave_sp);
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
