/* Changing permissions and page types. */
#include "core/emm/modify.h"

#include "core/emm/manager.h"
#include "core/emm/protocol.h"

int cl_protect_run(run pages, unsigned prot)
{
    address_range done;
    region_map_unlock();
    int error = cl_pages_protect(pages, prot, &done);
    region_map_lock();
    pages.state.is_unsettled = error;
    if (unlikely(error))
        cl_region_map_set((address_range){done.end, pages.range.end}, pages.state);
    pages.state.prot = (uint8_t)prot;
    cl_region_map_set(done, pages.state);
    return error;
}

static int protect(const claim *c, int prot)
{
    FOR_EACH_SPAN (s, c->range) {
        if (s->state.backing == RESERVED)
            return CL_EACCES;
        if (s->state.type != TYPE_REGULAR)
            return CL_EPERM;
    }
    address_range rest = c->range;
    int error = 0;
    for (run pages; !error && cl_region_map_take_run(&rest, c->caller, UPWARD, &pages);) {
        if (pages.state.backing != COMMITTED) {
            pages.state.prot = (uint8_t)prot;
            cl_region_map_set(pages.range, pages.state);
        } else if (pages.state.prot != prot || pages.state.is_unsettled) {
            error = cl_protect_run(pages, (unsigned)prot);
        }
    }
    return error;
}

static int make_tcs(const claim *c)
{
    FOR_EACH_SPAN (s, c->range)
        if (s->state.backing != COMMITTED || s->state.type != TYPE_REGULAR ||
            s->state.prot != READ_WRITE)
            return CL_EACCES;
    address_range done;
    region_map_unlock();
    int error = cl_pages_make_tcs(c->range, &done);
    region_map_lock();
    cl_region_map_set(done, (page_state){.backing = COMMITTED, .type = TYPE_TCS});
    return error;
}

int cl_modify(rank caller, void *start, size_t size, int prot, int type)
{
    if (prot != -1 && !is_valid_prot(prot))
        return CL_EINVAL;
    if (type != -1 && (type != SGX_EMA_PAGE_TYPE_TCS || prot > 0))
        return CL_EPERM;
    claim *c;
    int error = cl_begin_on(start, size, caller, false, &c);
    if (error)
        return error;
    return finish(c, type != -1 ? make_tcs(c) : prot != -1 ? protect(c, prot) : 0);
}
