/* What the compiled engine needs, in an enclave of the simulator. The summary is the process's,
 * outside the enclave, since the checks also cover the host's memory that the enclave touches. */
#include "core/base/watch.h"
#include "core/kernel/summary_pages.h"
#include "core/permcheck/port.h"
#include "core/permcheck/summary.h"
#include "simulator/abi/thread_layout.h"
#include "simulator/enclave/checkers/c_library.h"
#include "simulator/enclave/runtime/gate.h"
#include "simulator/enclave/runtime/state.h"

#include <openenclave/corelibc/stdlib.h>
#include <stdlib.h>

void cl_port_start_summary(void)
{
    if (!cl_summary_map(COMPILED_SUMMARY_OFFSET))
        cl_abort_at("--check=access cannot reserve its 16 TiB of addresses; is there a ulimit -v?",
                    CALLER_STATE());
    /* An earlier enclave may have been here. */
    cl_summary_fill(cl_enclave.image.base, cl_enclave.boot.enclave_size, 0);
    cl_locate_c_library();
}

void cl_port_wake_heap(void)
{
    oe_malloc_usable_size(NULL);
}

static thread_layout own_layout(void)
{
    return thread_around(&cl_enclave.boot.threads, current_thread()->stack_end);
}

address_range cl_port_stack_around(uintptr_t sp)
{
    address_range stacks[] = {cl_borrowed_stack, own_layout().stack, own_layout().exception_stack};
    for (size_t i = 0; i < COUNT_OF(stacks); i++)
        if (range_holds(stacks[i], sp, 1))
            return stacks[i];
    return (address_range){0};
}

address_range cl_port_signal_stack(void)
{
    address_range stack = own_layout().exception_stack;
    return range_holds(stack, (uintptr_t)__builtin_frame_address(0), 1) ? stack
                                                                        : (address_range){0};
}

/* Variables must be inside the enclave. The rest of the area is left for debug malloc. */
void *cl_port_frame_memory(size_t size)
{
    static atomic_size_t taken;
    return atomic_fetch_add(&taken, size) + size <= 96 * MIB ? cl_port_metadata(size, false) : NULL;
}

/* A thread ends by returning, or by a jump that is seen. */
void cl_port_note_thread(void)
{
}

const char *cl_port_asan_options(void)
{
    return getenv("ASAN_OPTIONS");
}

bool __real_cl_heap_port_discard(void *start, size_t size);
bool __wrap_cl_heap_port_discard(void *start, size_t size);

/* Wrapped, so that without the engine the allocator has no call through a pointer. */
bool __wrap_cl_heap_port_discard(void *start, size_t size)
{
    pc_request(0, WATCH_DISCARDED, (long)start, (long)size, 0, 0);
    return __real_cl_heap_port_discard(start, size);
}
