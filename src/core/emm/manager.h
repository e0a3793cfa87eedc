/* What begins and ends every one of the manager's operations. */
#ifndef CL_EMM_MANAGER_H
#define CL_EMM_MANAGER_H

#include "core/base/libc.h"
#include "core/emm/claim.h"

INTERNAL extern atomic_bool cl_manager_is_ready;

static inline bool is_valid_prot(int prot)
{
    return !(prot & ~SGX_EMA_PROT_MASK) && (prot & READ_WRITE) != SGX_EMA_PROT_WRITE;
}

/* Whether these arguments are whole pages, that do not wrap, after sgx_mm_init. */
bool cl_is_page_range(const void *start, size_t size);

/* cl_claim_take, with more records made first if they are running low. */
claim *cl_begin(address_range range, rank caller);

/* Checks the arguments of a call on existing pages, and begins it. On an error nothing is held. */
int cl_begin_on(void *start, size_t size, rank caller, bool allows_holes, claim **c);

static inline int finish(claim *c, int error)
{
    cl_claim_release(c);
    return error;
}

#endif
