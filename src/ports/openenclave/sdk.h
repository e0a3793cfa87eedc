/* All that the port takes from the Open Enclave SDK, declared here so that it builds without one.
 * tests/ports/openenclave holds the list to what the SDK really defines. */
#ifndef CL_OPENENCLAVE_SDK_H
#define CL_OPENENCLAVE_SDK_H

#include "core/finding/code_module.h"

enum { STANDARD_OUTPUT = 0 };

int oe_host_write(int device, const char *string, size_t length);
int *__oe_errno_location(void);
size_t __oe_get_heap_size(void);
const void *__oe_get_heap_end(void);

/* Asks the host for function names. Returns NULL if the enclave's EDL leaves that call out. */
char **oe_backtrace_symbols(void *const *addresses, int count);
void oe_backtrace_symbols_free(char **names);

/* The thread's data, and from that its thread control structure. */
void *oe_sgx_get_td(void);
void *td_to_tcs(const void *thread_data);

static inline loaded_image enclave_image(void)
{
    INTERNAL extern const char __ehdr_start[];
    return cl_loaded_image_at(__ehdr_start);
}

#endif
