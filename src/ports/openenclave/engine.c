/* The compiled engine's part in the life of an Open Enclave enclave. The stubs are checked code,
 * and the SDK calls one before any constructor, so the link wraps what it calls before that. */
#include "core/debugmalloc/closed_heap.h"
#include "core/permcheck/compiled/wrap.h"
#include "core/permcheck/libc/port.h"
#include "ports/sdk/ending.h"
#include "ports/sdk/metadata.h"
#include "ports/sdk/port.h"
#include "ports/sdk/sdk_code.h"
#include "ports/sdk/summary.h"

void __real_oe_allocator_init(void *start, void *end);
void __real_oe_allocator_thread_cleanup(void);
int __real_oe_initialize_cpuid(void);

/* The C++ library comes later on the link line. */
__asm__(".globl __wrap__Unwind_SetIP");

const size_t cl_port_match_size = 2 * sizeof(long);

int *cl_port_errno(void)
{
    return cl_sdk_errno();
}

void __wrap_oe_allocator_init(void *start, void *end)
{
    cl_summary_prepare();
    __real_oe_allocator_init(start, end);
}

/* From here on the host can be called. */
int __wrap_oe_initialize_cpuid(void)
{
    cl_c_library_code =
        (address_range){(uintptr_t)cl_sdk_runtime_start, (uintptr_t)cl_sdk_libc_end};
    cl_c_library_calls_stubs = true;
    cl_permcheck_start();
    if (!cl_metadata_footprint())
        cl_close_heap(cl_sdk_heap());
    return __real_oe_initialize_cpuid();
}

void __wrap_oe_allocator_thread_cleanup(void)
{
    cl_call_allocator(__real_oe_allocator_thread_cleanup);
    if (cl_has_ended())
        cl_summary_release();
}
