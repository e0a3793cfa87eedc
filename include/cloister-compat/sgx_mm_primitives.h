/* The instructions that the memory manager needs from the enclave's runtime. */
#ifndef CLOISTER_COMPAT_SGX_MM_PRIMITIVES_H
#define CLOISTER_COMPAT_SGX_MM_PRIMITIVES_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* `flags` holds permissions, a page type and these. It must be aligned to 64 bytes. */
#define SGX_EMA_STATE_PENDING 0x8
#define SGX_EMA_STATE_MODIFIED 0x10
#define SGX_EMA_STATE_PR 0x20

typedef struct _sec_info_t {
    uint64_t flags;
    uint64_t reserved[7];
} sec_info_t;

/* The ENCLU leaves; libcloister-enclu.a has them. Each returns 0 or the processor's error code. A
 * simulator may return ENOMEM, and only that counts as a failure of do_emodpe. */
int do_eaccept(const sec_info_t *si, size_t addr);
int do_emodpe(const sec_info_t *si, size_t addr);
int do_eacceptcopy(const sec_info_t *si, size_t dest, size_t src);

#ifdef __cplusplus
}
#endif

#endif
