/* Debug malloc and Permcheck in an Open Enclave enclave. */
#include "ports/sdk/port.h"

/* All that is taken from the SDK, declared here so that this builds without one.
 * tests/ports/openenclave holds the list to what the SDK really defines. */
int oe_host_write(int device, const char *string, size_t length);
int *__oe_errno_location(void);
size_t __oe_get_heap_size(void);
const void *__oe_get_heap_end(void);
char **oe_backtrace_symbols(void *const *addresses, int count);
void oe_backtrace_symbols_free(char **names);
void *oe_sgx_get_td(void);
void *td_to_tcs(const void *thread_data);

address_range cl_sdk_heap(void)
{
    uintptr_t end = (uintptr_t)__oe_get_heap_end();
    return (address_range){end - __oe_get_heap_size(), end};
}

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

void cl_sdk_write(const char *lines, size_t length)
{
    enum { STANDARD_OUTPUT = 0 };
    oe_host_write(STANDARD_OUTPUT, lines, length);
}

/* The SDK gives NULL if the enclave's EDL leaves that call out. */
char **cl_sdk_name_addresses(void *const *addresses, size_t count)
{
    return oe_backtrace_symbols(addresses, (int)count);
}

void cl_sdk_free_names(char **names)
{
    oe_backtrace_symbols_free(names);
}
