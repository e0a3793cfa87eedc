/* Starting the manager, and what begins every call. */
#include "core/emm/manager.h"

#include <cloister/emm.h>

static atomic_bool is_ready;

int sgx_mm_init(size_t user_start, size_t user_end)
{
    if (is_ready)
        return CL_EEXIST;
    if ((user_start | user_end) % PAGE_BYTES || user_start > user_end ||
        (user_start < user_end &&
         !sgx_mm_is_within_enclave((void *)user_start, user_end - user_start)))
        return CL_EINVAL;
    if (!cl_claims_init())
        return CL_EFAULT;
    if (!sgx_mm_register_pfhandler(cl_handle_page_fault)) {
        cl_claims_destroy();
        return CL_EFAULT;
    }
    /* NULL cannot be told from a failure, so an enclave at address 0 loses its first page. */
    cl_region_map_init((address_range){max_size(user_start, PAGE_BYTES), user_end});
    is_ready = true;
    return 0;
}

bool cl_is_page_range(const void *start, size_t size)
{
    uintptr_t address = (uintptr_t)start;
    return !((address | size) % PAGE_BYTES) && address + size > address && load_acquire(&is_ready);
}

claim *cl_begin(address_range range, rank caller)
{
    claim *c = cl_claim_take(range, caller);
    if (likely(!c || c->has_records))
        return c;
    cl_claim_release(c);
    cl_grow_region_map();
    return cl_claim_take(range, caller);
}

int cl_begin_on(void *start, size_t size, rank caller, bool allows_holes, claim **c)
{
    if (!cl_is_page_range(start, size))
        return CL_EINVAL;
    address_range range = {(uintptr_t)start, (uintptr_t)start + size};
    if (!(*c = cl_begin(range, caller)))
        return CL_EDEADLK;
    if (!allows_holes && cl_region_map_has_hole(range, caller))
        return finish(*c, CL_EINVAL);
    return claim_is_affordable(*c) ? 0 : finish(*c, CL_ENOMEM);
}

bool cloister_mm_query(uintptr_t address, cloister_mm_span_t *out)
{
    if (!out || !is_ready)
        return false;
    claim *c = cl_claim_take((address_range){0}, RANK_MANAGER);
    const span *s = span_from(address);
    cloister_mm_span_t found = {.start = s->range.start,
                                .end = s->range.end,
                                .flags = s->region.flags,
                                .prot = s->state.prot,
                                .type = s->state.type << SGX_EMA_PAGE_TYPE_SHIFT,
                                .is_committed = s->state.backing == COMMITTED,
                                .has_handler = s->region.handler,
                                .handler_private = s->region.handler_private};
    cl_claim_release(c);
    *out = found; /* this may fault */
    return found.start < found.end;
}
