#include "simulator/enclave/runtime/state.h"

#include "simulator/abi/thread_layout.h"

enclave_state cl_enclave;
_Thread_local address_range cl_borrowed_stack;

uintptr_t cl_stack_end(uintptr_t sp)
{
    if (range_holds(cl_borrowed_stack, sp, 1))
        return cl_borrowed_stack.end;
    const abi_thread *thread = current_thread();
    thread_layout t = thread_around(&cl_enclave.boot.threads, thread->stack_end);
    return range_holds(t.stack, sp, 1)             ? t.stack.end
           : range_holds(t.exception_stack, sp, 1) ? t.exception_stack.end
                                                   : sp;
}
