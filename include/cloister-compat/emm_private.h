/* The memory manager's calls for the enclave's runtime. */
#ifndef CLOISTER_COMPAT_EMM_PRIVATE_H
#define CLOISTER_COMPAT_EMM_PRIVATE_H

#include "sgx_mm.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Comes first, and once. The manager places regions, and its own records, in this range.
 * Errors: EEXIST the second time, and EFAULT if a mutex or the fault handler is refused. */
int sgx_mm_init(size_t user_start, size_t user_end);

/* Commits `size` bytes for the manager's records now, at the top of that range. It is optional. */
int emalloc_init_with_reserved_mem(size_t size);

/* Records pages that the loader added, or with SGX_EMA_RESERVE, a gap to keep. `flags` may also
 * hold SGX_EMA_SYSTEM and a page type. Errors: EACCES outside the enclave; EEXIST if in use. */
int mm_init_ema(void *addr, size_t size, int flags, int prot, sgx_enclave_fault_handler_t handler,
                void *handler_private);

/* The public calls again. These reach system regions, and can allocate anywhere in the enclave.
 * In a GROWSDOWN region whose pages were never changed, mm_commit makes no ocall and needs little
 * stack, so a first-phase handler can grow a stack. Short of records, it commits more than asked.
 */
int mm_alloc(void *addr, size_t size, uint32_t flags, sgx_enclave_fault_handler_t handler,
             void *handler_private, void **out_addr);
int mm_dealloc(void *addr, size_t size);
int mm_commit(void *addr, size_t size);
int mm_uncommit(void *addr, size_t size);
int mm_commit_data(void *addr, size_t size, uint8_t *data, int prot);
int mm_modify_permissions(void *addr, size_t size, int prot);
int mm_modify_type(void *addr, size_t size, int type);
int mm_modify_ex(void *addr, size_t size, int prot, int type);

#ifdef __cplusplus
}
#endif

#endif
