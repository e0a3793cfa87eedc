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

/* The region map grows by a quarter, at the top of the arena where it is least in the way. */
static void grow_region_map(void)
{
    const unsigned flags = SGX_EMA_COMMIT_NOW | SGX_EMA_SYSTEM;
    claim *c = cl_claim_take((address_range){0}, RANK_MANAGER);
    size_t size =
        align_up(min_size(cl_region_map.capacity * sizeof(span) / 4, MIB), 4 * PAGE_BYTES);
    bool is_placed = cl_claim_place(c, size, PAGE_BYTES, DOWNWARD) ||
                     cl_claim_place(c, PAGE_BYTES, PAGE_BYTES, DOWNWARD);
    if (is_placed && !cl_provide(c->range, flags, first_state(flags))) {
        cl_region_map_donate((void *)c->range.start, range_size(c->range));
        cl_region_map_add(c->range, &(region){.flags = flags, .owner = RANK_MANAGER},
                          first_state(flags));
    }
    cl_claim_release(c);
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
