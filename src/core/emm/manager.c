#include "core/emm/manager.h"

#include "core/emm/provide.h"

#include <cloister/emm.h>

atomic_bool cl_manager_is_ready;

bool cl_is_page_range(const void *start, size_t size)
{
    uintptr_t address = (uintptr_t)start;
    return !((address | size) % PAGE_BYTES) && address + size > address &&
           load_acquire(&cl_manager_is_ready);
}

/* They go at the top of the arena, where they are least in the way. */
static bool add_records(claim *c, size_t size)
{
    const unsigned flags = SGX_EMA_COMMIT_NOW | SGX_EMA_SYSTEM;
    if (!cl_claim_place(c, size, PAGE_BYTES, DOWNWARD) ||
        cl_provide(c->range, flags, first_state(flags)))
        return false;
    cl_region_map_donate((void *)c->range.start, size);
    cl_region_map_add(c->range, &(region){.flags = flags, .owner = RANK_MANAGER},
                      first_state(flags));
    return true;
}

/* By a quarter, or by a page if there is no gap for that. */
static void grow_region_map(void)
{
    claim *c = cl_claim_take((address_range){0}, RANK_MANAGER);
    size_t size =
        align_up(min_size(cl_region_map.capacity * sizeof(span) / 4, MIB), 4 * PAGE_BYTES);
    add_records(c, cl_spans.root->widest_gap >= size ? size : PAGE_BYTES);
    cl_claim_release(c);
}

int emalloc_init_with_reserved_mem(size_t size)
{
    if (!load_acquire(&cl_manager_is_ready))
        return CL_EINVAL;
    claim *c = cl_claim_take((address_range){0}, RANK_MANAGER);
    size_t whole = align_up(size, PAGE_BYTES);
    return finish(c, !size || (whole && add_records(c, whole)) ? 0 : CL_ENOMEM);
}

claim *cl_begin(address_range range, rank caller)
{
    claim *c = cl_claim_take(range, caller);
    if (likely(!c || c->has_records))
        return c;
    cl_claim_release(c);
    grow_region_map();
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
    if (!out || !cl_manager_is_ready)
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
