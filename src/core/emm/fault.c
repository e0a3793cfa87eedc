/* Page faults. */
#include "core/emm/fault.h"

#include "core/emm/commit.h"
#include "core/emm/manager.h"
#include "core/emm/modify.h"

/* A fault on a page that the region map says is fine is usually stale: another thread committed the
 * page first. But each thread can have only one such fault for each change. Many more mean that the
 * host has taken the page, and accepting its replacement would let the host zero it. */
enum { MOST_STALE_FAULTS = 5000, FAULT_ON_FETCH = 0x10 };

static bool allows(page_state state, const sgx_pfinfo *fault)
{
    if (fault->pfec.errcd & FAULT_ON_FETCH)
        return state.prot & SGX_EMA_PROT_EXEC;
    if (fault->pfec.rw)
        return state.prot & SGX_EMA_PROT_WRITE &&
               (state.type == TYPE_REGULAR || state.backing != COMMITTED);
    return state.prot & SGX_EMA_PROT_READ;
}

/* Returns whether the access is worth another try. */
static bool resolve(claim *c, const span *s, const sgx_pfinfo *fault)
{
    if (!allows(s->state, fault))
        return false;
    if (s->state.backing != COMMITTED)
        return s->region.flags & SGX_EMA_COMMIT_ON_DEMAND && claim_is_affordable(c) &&
               !cl_commit_for_fault(c);
    if (s->state.is_unsettled)
        return claim_is_affordable(c) && !cl_protect_run((run){c->range, s->state}, s->state.prot);
    if (++cl_region_map.stale_faults < MOST_STALE_FAULTS)
        return true;
    cl_region_map.stale_faults = 0;
    return false;
}

int cl_handle_page_fault(const sgx_pfinfo *fault)
{
    sgx_pfinfo copy = *fault;
    uintptr_t page = align_down(copy.maddr, PAGE_BYTES);
    if (!cl_is_page_range((void *)page, PAGE_BYTES) ||
        !sgx_mm_is_within_enclave((void *)page, PAGE_BYTES))
        return SGX_MM_EXCEPTION_CONTINUE_SEARCH;
    /* A fault on the very page that this thread is changing: the host has not done its part. */
    claim *c = cl_begin((address_range){page, page + PAGE_BYTES}, RANK_MANAGER);
    if (!c)
        abort();

    const span *s = span_from(page);
    if (s->range.start > page)
        return finish(c, SGX_MM_EXCEPTION_CONTINUE_SEARCH);
    region owner = s->region;
    if (owner.handler) {
        cl_claim_release(c);
        return owner.handler(fault, owner.handler_private);
    }
    return finish(c, resolve(c, s, &copy) ? SGX_MM_EXCEPTION_CONTINUE_EXECUTION
                                          : SGX_MM_EXCEPTION_CONTINUE_SEARCH);
}
