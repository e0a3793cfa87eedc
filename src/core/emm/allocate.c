/* New regions. One enters the region map only when it is complete, so a failure has nothing to
 * undo. */
#include "core/emm/allocate.h"

#include "core/emm/manager.h"
#include "core/emm/provide.h"

enum {
    KEPT_FLAGS = MODE_FLAGS | GROWTH_FLAGS | SGX_EMA_SYSTEM,
    KNOWN_FLAGS = KEPT_FLAGS | SGX_EMA_FIXED | SGX_EMA_PAGE_TYPE_MASK
};

static bool can_be_added(unsigned type)
{
    return type == SGX_EMA_PAGE_TYPE_REG || type == SGX_EMA_PAGE_TYPE_SS_FIRST ||
           type == SGX_EMA_PAGE_TYPE_SS_REST;
}

static bool are_valid_flags(unsigned flags, rank caller)
{
    unsigned shift = flags >> SGX_EMA_ALIGNMENT_SHIFT;
    return !(flags & ~(KNOWN_FLAGS | (unsigned)SGX_EMA_ALIGNMENT_MASK)) &&
           is_power_of_two(flags & MODE_FLAGS) && (flags & GROWTH_FLAGS) != GROWTH_FLAGS &&
           can_be_added(type_in(flags)) && (!shift || (shift >= 12 && shift < 64)) &&
           (caller != RANK_USER || !(flags & SGX_EMA_SYSTEM));
}

static region described(region owner, unsigned flags)
{
    owner.flags = flags & KEPT_FLAGS;
    owner.owner = flags & SGX_EMA_SYSTEM ? RANK_RUNTIME : RANK_USER;
    return owner;
}

static int check_available(const claim *c)
{
    FOR_EACH_SPAN (s, c->range)
        if (s->state.backing != RESERVED || !is_visible(s, c->caller))
            return CL_EEXIST;
    bool is_allowed = c->caller != RANK_USER ||
                      range_holds(cl_spans.arena, c->range.start, range_size(c->range)) ||
                      !cl_region_map_has_hole(c->range, c->caller);
    return is_allowed ? 0 : CL_EPERM;
}

int cl_allocate(rank caller, void *start, size_t size, unsigned flags, region owner, void **out)
{
    if (out)
        *out = NULL;
    if (!cl_is_page_range(start, size) || !are_valid_flags(flags, caller))
        return CL_EINVAL;
    size_t alignment = max_size((size_t)1 << (flags >> SGX_EMA_ALIGNMENT_SHIFT), PAGE_BYTES);
    if ((uintptr_t)start & (alignment - 1))
        return CL_EINVAL;
    if (start && !sgx_mm_is_within_enclave(start, size))
        return CL_EACCES;

    claim *c =
        cl_begin((address_range){(uintptr_t)start, start ? (uintptr_t)start + size : 0}, caller);
    if (!c)
        return CL_EDEADLK;
    int error = start ? check_available(c) : CL_ENOMEM;
    if (error && !(start && flags & SGX_EMA_FIXED))
        error = cl_claim_place(c, size, alignment, flags & SGX_EMA_SYSTEM ? DOWNWARD : UPWARD)
                    ? 0
                    : CL_ENOMEM;
    if (!error && !c->has_records)
        error = CL_ENOMEM;

    address_range range = c->range;
    page_state state = first_state(flags);
    if (!error && state.backing != RESERVED)
        error = cl_provide(range, flags, state);
    if (!error) {
        owner = described(owner, flags);
        cl_region_map_erase(range, caller);
        cl_region_map_add(range, &owner, state);
    }
    cl_claim_release(c);
    if (!error && out)
        *out = (void *)range.start;
    return error;
}

int mm_init_ema(void *addr, size_t size, int flags, int prot, sgx_enclave_fault_handler_t handler,
                void *handler_private)
{
    unsigned bits = (unsigned)flags;
    bool is_tcs = type_in(bits) == SGX_EMA_PAGE_TYPE_TCS;
    if (!cl_is_page_range(addr, size) || bits & ~(unsigned)KNOWN_FLAGS || !is_valid_prot(prot) ||
        !(is_tcs || can_be_added(type_in(bits))))
        return CL_EINVAL;
    if (!sgx_mm_is_within_enclave(addr, size))
        return CL_EACCES;

    page_state state = first_state(bits & ~(unsigned)SGX_EMA_COMMIT_ON_DEMAND);
    if (state.backing == COMMITTED)
        state.prot = is_tcs ? 0 : (uint8_t)prot;
    region owner =
        described((region){.handler = handler, .handler_private = handler_private}, bits);
    address_range range = {(uintptr_t)addr, (uintptr_t)addr + size};
    claim *c = cl_begin(range, RANK_RUNTIME);
    if (!c)
        return CL_EDEADLK;
    if (span_from(range.start)->range.start < range.end)
        return finish(c, CL_EEXIST);
    if (!c->has_records)
        return finish(c, CL_ENOMEM);
    cl_region_map_add(range, &owner, state);
    if (bits & SGX_EMA_SYSTEM)
        cl_region_map_join_reservation(range.start);
    return finish(c, 0);
}
