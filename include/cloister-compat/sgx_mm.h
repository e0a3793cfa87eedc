/* The enclave memory manager, for SGX2's dynamic pages. docs/memory-manager.md has the whole model.
 *
 * Every call is thread-safe, and returns 0 or an errno value. Addresses and lengths are multiples
 * of 4096. Besides the errors listed with it, any call may return:
 *
 *     EINVAL   a length of 0, a misaligned or wrapping range, unknown bits, or no sgx_mm_init yet
 *     ENOMEM   no room for the manager's records, or the host has run out of memory
 *     EFAULT   the host failed or lied
 *     EDEADLK  this thread is already in a call on some of the same pages
 *
 * After ENOMEM or EFAULT part of the range may have been done; repeat the call to finish it. After
 * any other error nothing has changed. */
#ifndef CLOISTER_COMPAT_SGX_MM_H
#define CLOISTER_COMPAT_SGX_MM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Exactly one of these says when pages are committed: never, at once, or when first touched. */
#define SGX_EMA_RESERVE 0x1
#define SGX_EMA_COMMIT_NOW 0x2
#define SGX_EMA_COMMIT_ON_DEMAND 0x4
/* Committing a page first commits all of the region above it, or all below it. */
#define SGX_EMA_GROWSDOWN 0x10
#define SGX_EMA_GROWSUP 0x20
/* The address is a demand, not a hint. */
#define SGX_EMA_FIXED 0x40
/* For the private calls only. To the public ones, such a region is a hole that cannot be filled. */
#define SGX_EMA_SYSTEM 0x80
#define SGX_EMA_ALLOC_FLAGS_SHIFT 0
#define SGX_EMA_ALLOC_FLAGS(n) ((n) << SGX_EMA_ALLOC_FLAGS_SHIFT)
#define SGX_EMA_ALLOC_FLAGS_MASK 0xff

#define SGX_EMA_PAGE_TYPE_SHIFT 8
#define SGX_EMA_PAGE_TYPE(n) ((n) << SGX_EMA_PAGE_TYPE_SHIFT)
#define SGX_EMA_PAGE_TYPE_TCS 0x100
#define SGX_EMA_PAGE_TYPE_REG 0x200
#define SGX_EMA_PAGE_TYPE_TRIM 0x400
#define SGX_EMA_PAGE_TYPE_SS_FIRST 0x500
#define SGX_EMA_PAGE_TYPE_SS_REST 0x600
#define SGX_EMA_PAGE_TYPE_MASK 0xff00

/* Aligns to 2^n bytes, for n from 12 to 63. */
#define SGX_EMA_ALIGNMENT_SHIFT 24
#define SGX_EMA_ALIGNED(n) ((int)((unsigned)(n) << SGX_EMA_ALIGNMENT_SHIFT))
#define SGX_EMA_ALIGNMENT_64KB SGX_EMA_ALIGNED(16)
#define SGX_EMA_ALIGNMENT_16MB SGX_EMA_ALIGNED(24)
#define SGX_EMA_ALIGNMENT_4GB SGX_EMA_ALIGNED(32)
#define SGX_EMA_ALIGNMENT_MASK SGX_EMA_ALIGNED(0xff)

/* WRITE is valid only together with READ. */
#define SGX_EMA_PROT_NONE 0
#define SGX_EMA_PROT_READ 1
#define SGX_EMA_PROT_WRITE 2
#define SGX_EMA_PROT_EXEC 4
#define SGX_EMA_PROT_READ_WRITE 3
#define SGX_EMA_PROT_READ_EXEC 5
#define SGX_EMA_PROT_MASK 7

#define SGX_MM_EXCEPTION_CONTINUE_SEARCH 0
#define SGX_MM_EXCEPTION_CONTINUE_EXECUTION (-1)

typedef struct _sgx_pfinfo {
    uint64_t maddr;
    union _pfec {
        uint32_t errcd; /* bit 4 is set for an instruction fetch */
        __extension__ struct {
            uint32_t p : 1;  /* the page tables have the page */
            uint32_t rw : 1; /* a write */
            uint32_t : 13;
            uint32_t sgx : 1; /* SGX refused the access, and the page tables did not */
            uint32_t : 16;
        };
    } pfec;
    uint32_t reserved;
} sgx_pfinfo;

/* Gets every fault in its region, in place of the manager, and returns one of the two
 * SGX_MM_EXCEPTION values. No lock is held: it may call the manager, fault, or longjmp. Another
 * thread may have dealt with the page by the time it runs. */
typedef int (*sgx_enclave_fault_handler_t)(const sgx_pfinfo *pfinfo, void *private_data);

/* Makes a read-write region, or a reservation. `addr` may be NULL, and may lie in a reservation.
 * `flags` may hold a shadow-stack page type. `*out_addr`, if given, gets the start or NULL.
 * Errors: EACCES outside the enclave; ENOMEM if there is no such gap; and with SGX_EMA_FIXED,
 * EEXIST if the range is in use and EPERM if it is outside what sgx_mm_init was given. */
int sgx_mm_alloc(void *addr, size_t length, int flags, sgx_enclave_fault_handler_t handler,
                 void *handler_private, void **out_addr);

/* Gives back the pages and the addresses, passing over holes. EINVAL if it is all a hole. */
int sgx_mm_dealloc(void *addr, size_t length);

/* The rest give EINVAL if the range has a hole. */

/* Commits the pages that are not yet, as zeros. EACCES in a reservation. */
int sgx_mm_commit(void *addr, size_t length);

/* Gives back the pages, but keeps their addresses and permissions. Those that would be a gap in a
 * region that grows are committed again, as zeros. */
int sgx_mm_uncommit(void *addr, size_t length);

/* Commits pages that have `data` and `prot` from the first instant. `data` lies in the enclave,
 * apart from the range, and may itself fault. Errors: EACCES in a reservation or if a page is
 * already committed, or EPERM if that page has another type or other permissions. */
int sgx_mm_commit_data(void *addr, size_t length, uint8_t *data, int prot);

/* A page that is not committed gets the permissions when it is.
 * Errors: EACCES in a reservation, and EPERM for a page that is not regular. */
int sgx_mm_modify_permissions(void *addr, size_t length, int prot);

/* Errors: EPERM unless `type` is TCS; EACCES unless the pages are committed, regular and
 * read-write. */
int sgx_mm_modify_type(void *addr, size_t length, int type);

/* Either of the last two, with -1 for what is to stay. A TCS page has no permissions: EPERM. */
int sgx_mm_modify_ex(void *addr, size_t length, int prot, int type);

/* ---- The same under the names in Open Enclave's design ---- */

#define EMA_RESERVE SGX_EMA_RESERVE
#define EMA_RESERVED SGX_EMA_RESERVE
#define EMA_COMMIT_NOW SGX_EMA_COMMIT_NOW
#define EMA_COMMIT_ON_DEMAND SGX_EMA_COMMIT_ON_DEMAND
#define EMA_GROWSDOWN SGX_EMA_GROWSDOWN
#define EMA_GROWSUP SGX_EMA_GROWSUP
#define EMA_FIXED SGX_EMA_FIXED
#define EMA_SYSTEM SGX_EMA_SYSTEM
#define PT_TCS SGX_EMA_PAGE_TYPE_TCS
#define PT_REG SGX_EMA_PAGE_TYPE_REG
#define PT_TRIM SGX_EMA_PAGE_TYPE_TRIM
#define PT_SS_FIRST SGX_EMA_PAGE_TYPE_SS_FIRST
#define PT_SS_REST SGX_EMA_PAGE_TYPE_SS_REST
#define EMA_PT_TCS PT_TCS
#define EMA_PT_REG PT_REG
#define EMA_PT_TRIM PT_TRIM
#define EMA_NOACCESS SGX_EMA_PROT_NONE
#ifndef PROT_EXECUTE
#define PROT_EXECUTE SGX_EMA_PROT_EXEC
#endif
/* Spelled as Intel's SDK has them, so that it may define them again. */
#ifndef EXCEPTION_CONTINUE_SEARCH
#define EXCEPTION_CONTINUE_SEARCH 0
#define EXCEPTION_CONTINUE_EXECUTION -1 /* NOLINT(bugprone-macro-parentheses) */
#endif

typedef sgx_enclave_fault_handler_t enclave_fault_handler_t;

int ema_alloc(void *addr, size_t length, int flags, enclave_fault_handler_t handler,
              void *handler_private, void **out_addr);
int ema_dealloc(void *addr, size_t length);
int ema_commit(void *addr, size_t length);
int ema_uncommit(void *addr, size_t length);
int ema_commit_data(void *addr, size_t length, uint8_t *data, int prot);
int ema_modify_ex(void *addr, size_t length, int prot, int type);

#ifdef __cplusplus
}
#endif

/* Intel's own runtime, known by one of its internal headers, has another sec_info_t. It names these
 * where it wants them. */
#if !__has_include(<se_cdefs.h>)
#include "emm_private.h"
#include "sgx_mm_primitives.h"
#include "sgx_mm_rt_abstraction.h"
#endif

#endif
