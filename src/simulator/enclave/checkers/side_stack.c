/* A stack that the program has made may be small, so debug malloc's deep work moves from there to
 * the stack for exceptions. A fault on that one nests, as it does in a handler. */
#include "core/debugmalloc/port.h"
#include "simulator/abi/thread_layout.h"
#include "simulator/enclave/runtime/state.h"

typedef struct errand {
    abi_message message;
    void (*work)(void *);
    void *context;
} errand;

static uint64_t run_errand(abi_message *message)
{
    const errand *given = (const errand *)message;
    given->work(given->context);
    return 0;
}

void cl_port_call_with_room(void (*work)(void *), void *context)
{
    uintptr_t sp = (uintptr_t)__builtin_frame_address(0);
    thread_layout t = thread_around(&cl_enclave.boot.threads, current_thread()->stack_end);
    void *left_at;
    if (range_holds(t.exception_stack, sp, 1) ||
        (range_holds(t.stack, sp, 1) && !range_holds(cl_borrowed_stack, sp, 1)))
        work(context);
    else
        cl_call_on_stack(&(errand){{0}, work, context}.message, run_errand,
                         (void *)t.exception_stack.end, &left_at);
}
