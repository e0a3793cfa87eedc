/* What the compiled engine needs in an SDK's enclave, besides summary.c. */
#include "core/debugmalloc/port.h"
#include "core/permcheck/compiled/engine.h"
#include "core/permcheck/port.h"
#include "ports/sdk/metadata.h"
#include "ports/sdk/port.h"

#include <openenclave/corelibc/stdlib.h>

void cl_port_wake_heap(void)
{
    oe_malloc_usable_size(NULL);
}

address_range cl_port_stack_around(uintptr_t sp)
{
    sdk_stacks stacks = cl_sdk_enclave().stacks;
    size_t index = stacks.count ? (sp - stacks.first.start) / stacks.stride : 0;
    return index < stacks.count && range_holds(stack_at(&stacks, index), sp, 1)
               ? stack_at(&stacks, index)
               : (address_range){0};
}

address_range cl_port_signal_stack(void)
{
    return (address_range){0};
}

/* Variables must be inside the enclave, so they get a small share of the heap. The allocator may
 * itself be checked code. */
void *cl_port_frame_memory(size_t size)
{
    static atomic_size_t taken;
    if (cl_checked_thread.heap_depth || taken + size > cl_port_heap_size() / 16 ||
        !range_holds(cl_summary.window, cl_sdk_heap().start, 1))
        return NULL;
    taken += size;
    return cl_metadata_block(size);
}

/* A call ends by returning, or by a jump that is seen. */
void cl_port_note_thread(void)
{
}

const char *cl_port_asan_options(void)
{
    return NULL;
}
