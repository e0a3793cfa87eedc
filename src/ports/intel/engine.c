/* The compiled engine's part in the life of an enclave of Intel's SDK. */
#include "core/debugmalloc/closed_heap.h"
#include "core/permcheck/compiled/wrap.h"
#include "core/permcheck/libc/port.h"
#include "core/permcheck/port.h"
#include "ports/intel/heap.h"
#include "ports/intel/port.h"
#include "ports/intel/sdk.h"
#include "ports/sdk/metadata.h"
#include "ports/sdk/sdk_code.h"
#include "ports/sdk/summary.h"

void __real_oe_allocator_thread_cleanup(void);

/* The SDK's libraries may come later on the link line. */
__asm__(".globl __wrap__Unwind_SetIP\n.globl __wrap_memcpy\n.globl __wrap_longjmp");

const size_t cl_port_match_size = 2 * sizeof(long);

int *cl_port_errno(void)
{
    return cl_sdk_errno();
}

uintptr_t cl_port_jump_target(const void *buffer)
{
    enum { SP_WORD = 6 };
    return ((const uintptr_t *)buffer)[SP_WORD] ^ get_thread_data()->stack_guard;
}

/* With SGX2 the runtime may have had to allocate already, which starts the engine. */
void cl_intel_start_engine(void)
{
    bool is_unused = !cl_heap_below_mark();
    cl_c_library_code =
        (address_range){(uintptr_t)cl_sdk_runtime_start, (uintptr_t)cl_sdk_libc_end};
    if (!cl_summary.window.end)
        cl_summary_prepare();
    cl_permcheck_start();
    if (is_unused && !cl_metadata_footprint())
        cl_close_heap(cl_sdk_heap());
}

void cl_intel_stop_engine(void)
{
    cl_summary_release();
}

void __wrap_oe_allocator_thread_cleanup(void)
{
    cl_call_allocator(__real_oe_allocator_thread_cleanup);
}

/* The stubs carry bytes out with these. The SDK's other bounded routines call the checked ones. */
WRAP(memcpy_verw, COPIES)
WRAP(memmove_verw, MOVES)
WRAP(memset_verw, FILLS)
