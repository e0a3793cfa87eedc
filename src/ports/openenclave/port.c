/* Debug malloc and Permcheck in an Open Enclave enclave. */
#include "ports/sdk/port.h"

#include "core/debugmalloc/port.h"
#include "ports/openenclave/sdk.h"
#include "ports/sdk/ending.h"

/* After the heap, each thread has a guard page, its stack, another guard, and its control pages,
 * of which the last is its thread data. */
sdk_enclave cl_sdk_enclave(void)
{
    const uintptr_t any_data = UINT64_C(1) << 40;
    size_t control = any_data - (uintptr_t)td_to_tcs((void *)any_data) + PAGE_BYTES;
    size_t stack = oe_enclave_properties_sgx.stack_pages * PAGE_BYTES;
    uintptr_t start = (uintptr_t)__oe_get_enclave_start_address();
    uintptr_t first = (uintptr_t)__oe_get_heap_end() + PAGE_BYTES;
    return (sdk_enclave){{start, start + __oe_get_enclave_size()},
                         {{first, first + stack},
                          stack + 2 * PAGE_BYTES + control,
                          oe_enclave_properties_sgx.threads},
                         UINT64_C(0xcccccccccccccccc),
                         oe_is_enclave_debug_allowed(),
                         .is_simulated = oe_sgx_is_in_simulation_mode()};
}

address_range cl_sdk_heap(void)
{
    uintptr_t end = (uintptr_t)__oe_get_heap_end();
    return (address_range){end - __oe_get_heap_size(), end};
}

const bool cl_port_has_fixed_stacks = true;

/* The SDK puts each stack one guard page below its thread control structure, and all of them above
 * the heap. Any other stack is not walked. */
uintptr_t cl_port_stack_end(uintptr_t sp)
{
    uintptr_t end = (uintptr_t)td_to_tcs(oe_sgx_get_td()) - PAGE_BYTES;
    return sp >= (uintptr_t)__oe_get_heap_end() && sp < end ? end : sp;
}

int *cl_sdk_errno(void)
{
    return __oe_errno_location();
}

bool cl_port_has_program_begun(void)
{
    return __oe_initialized;
}

/* Nothing else tells the SDK's last check for leaks from one that the program asks for. */
__attribute__((destructor(101))) static void note_ending(void)
{
    cl_begin_ending();
}
