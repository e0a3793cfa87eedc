/* The manager's operations, behind all three spellings of its calls. */
#ifndef CL_EMM_MANAGER_H
#define CL_EMM_MANAGER_H

#include "core/base/libc.h"
#include "core/emm/claim.h"

enum { GROWTH_FLAGS = SGX_EMA_GROWSDOWN | SGX_EMA_GROWSUP };

static inline bool is_valid_prot(int prot)
{
    return !(prot & ~SGX_EMA_PROT_MASK) && (!prot || prot & SGX_EMA_PROT_READ);
}

/* manager.c */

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

/* allocate.c */
int cl_allocate(rank caller, void *start, size_t size, unsigned flags, region owner, void **out);

/* Commits more pages for the region map. Nothing is held. */
void cl_grow_region_map(void);

/* commit.c */
int cl_commit(rank caller, void *start, size_t size);
int cl_commit_data(rank caller, void *start, size_t size, const uint8_t *data, int prot);
int cl_commit_for_fault(claim *c);

/* release.c */
int cl_uncommit(rank caller, void *start, size_t size);
int cl_deallocate(rank caller, void *start, size_t size);

/* modify.c: -1 for what is to stay. */
int cl_modify(rank caller, void *start, size_t size, int prot, int type);

/* Gives committed pages these permissions. Expects a claim on them. */
int cl_protect_run(run pages, unsigned prot);

/* fault.c */
int cl_handle_page_fault(const sgx_pfinfo *fault);

#endif
