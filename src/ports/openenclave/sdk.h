/* What debug malloc takes from the SDK, declared here so that this builds without one.
 * tests/ports/openenclave holds the list to what the SDK really defines. */
#ifndef CL_OPENENCLAVE_SDK_H
#define CL_OPENENCLAVE_SDK_H

#include "core/base/range.h"

/* How the enclave's properties begin. */
typedef struct oe_sizes {
    uint32_t size, type;
    uint64_t heap_pages, stack_pages, threads;
} oe_sizes;

extern const volatile oe_sizes oe_enclave_properties_sgx;

const void *__oe_get_enclave_start_address(void);
size_t __oe_get_enclave_size(void);
size_t __oe_get_heap_size(void);
const void *__oe_get_heap_end(void);
int *__oe_errno_location(void);
void *oe_sgx_get_td(void);
void *td_to_tcs(const void *thread_data);
extern uint8_t __oe_initialized; /* once the constructors have run */
bool oe_is_enclave_debug_allowed(void);
bool oe_sgx_is_in_simulation_mode(void);

/* The calls that no EDL file has to import. */
enum { OE_OCALL_MALLOC = 0x8003, OE_OCALL_FREE };

int oe_ocall(uint16_t function, uint64_t argument, uint64_t *answer);

/* The thread's one buffer for the stubs of ocalls, if it has room for so many bytes. */
void *oe_ecall_context_get_ocall_buffer(uint64_t size);

/* Each of these fails unless the EDL file has imported its ocall. */
int oe_host_write(int device, const char *string, size_t length);
int oe_syscall_write_ocall(long *written, long descriptor, const void *bytes, size_t size);
char **oe_backtrace_symbols(void *const *addresses, int count);
void oe_backtrace_symbols_free(char **names);

#endif
