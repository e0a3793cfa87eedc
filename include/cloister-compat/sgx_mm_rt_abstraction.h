/* The rest of what the memory manager needs from the enclave's runtime. */
#ifndef CLOISTER_COMPAT_SGX_MM_RT_ABSTRACTION_H
#define CLOISTER_COMPAT_SGX_MM_RT_ABSTRACTION_H

#include "sgx_mm.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Calls to the host, which can pass them to <cloister/sgx_driver.h>. Each returns 0 or an errno
 * value. Several threads may make them at once. */
int sgx_mm_alloc_ocall(uint64_t addr, size_t length, int page_type, int alloc_flags);
int sgx_mm_modify_ocall(uint64_t addr, size_t length, int from, int to);

/* The handler is to see every page fault before any other does. */
typedef int (*sgx_mm_pfhandler_t)(const sgx_pfinfo *pfinfo);
bool sgx_mm_register_pfhandler(sgx_mm_pfhandler_t pfhandler);
bool sgx_mm_unregister_pfhandler(sgx_mm_pfhandler_t pfhandler);

bool sgx_mm_is_within_enclave(const void *ptr, size_t size);

/* Recursive. sgx_mm_init asks for 64; with fewer, calls run one at a time. */
typedef struct _sgx_mm_mutex sgx_mm_mutex;
sgx_mm_mutex *sgx_mm_mutex_create(void);
int sgx_mm_mutex_lock(sgx_mm_mutex *mutex);
int sgx_mm_mutex_unlock(sgx_mm_mutex *mutex);
int sgx_mm_mutex_destroy(sgx_mm_mutex *mutex);

#ifdef __cplusplus
}
#endif

#endif
