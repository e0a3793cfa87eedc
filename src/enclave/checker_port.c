/* What stack capture and debug malloc need, in an enclave of the simulator. */
#include "base/lock.h"
#include "debugmalloc/port.h"
#include "enclave/runtime.h"
#include "finding/port.h"

#include <errno.h>

bool cl_port_find_module(uintptr_t pc, code_module *module)
{
    return cl_code_module_find(&cl_enclave.image, pc, module);
}

/* A stack that the program made for itself has no known end, and is not walked. */
uintptr_t cl_port_stack_end(uintptr_t sp)
{
    const abi_thread *thread = current_thread();
    return sp >= thread->stack_start && sp < thread->stack_end ? thread->stack_end : sp;
}

void cl_port_emit(const finding *f)
{
    char buffer[MAX_FINDING_LINE];
    text line = text_in(buffer, sizeof buffer);
    cl_finding_encode(f, &line);
    cl_gate(&(abi_message){ABI_GATE_RECORD, (uintptr_t)buffer, 0});
}

/* The host sizes the books so that half of them holds all that is essential. */
void *cl_port_books(size_t size, bool essential)
{
    static atomic_size_t used;
    size_t limit = cl_enclave.boot.books_size / (essential ? 1 : 2);
    size = align_up(size, CACHE_LINE);
    for (size_t offset = load_relaxed(&used); offset + size <= limit;)
        if (atomic_compare_exchange_weak(&used, &offset, offset + size))
            return (void *)(cl_enclave.boot.books + offset);
    return NULL;
}

void cl_port_set_errno(int error)
{
    errno = error;
}

bool cl_port_is_alone(void)
{
    return cl_enclave.is_alone;
}
