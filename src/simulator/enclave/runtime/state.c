#include "simulator/enclave/runtime/state.h"

#include "simulator/abi/thread_layout.h"

enclave_state cl_enclave;

uintptr_t cl_stack_end(uintptr_t sp)
{
    const abi_thread *thread = current_thread();
    thread_layout t = thread_around(&cl_enclave.boot.threads, thread->stack_end);
    return range_holds(t.stack, sp, 1)             ? t.stack.end
           : range_holds(t.exception_stack, sp, 1) ? t.exception_stack.end
                                                   : sp;
}
