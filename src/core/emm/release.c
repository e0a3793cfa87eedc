/* Giving pages back. */
#include "core/emm/release.h"

#include "core/emm/commit.h"
#include "core/emm/manager.h"
#include "core/emm/modify.h"
#include "core/emm/protocol.h"

/* Pages keep their permissions, and so their page tables, until they are committed again. */
static page_state emptied(page_state state, backing now)
{
    if (state.type == TYPE_TCS)
        return (page_state){now, READ_WRITE, TYPE_REGULAR, true};
    return (page_state){now, state.prot, state.type,
                        state.is_unsettled || state.prot != READ_WRITE};
}

static int release_run(run pages)
{
    page_state before = pages.state;
    int error = 0;
    /* EACCEPT has to read the page. */
    if (before.backing == COMMITTED && before.type == TYPE_REGULAR &&
        (!(before.prot & SGX_EMA_PROT_READ) || before.is_unsettled)) {
        error = cl_protect_run(pages, before.prot | SGX_EMA_PROT_READ);
        if (error)
            return error;
        pages.state.prot |= SGX_EMA_PROT_READ;
    }

    region_map_unlock();
    if (before.backing == COMMITTED)
        error = cl_pages_trim(pages, &pages.range);
    int removal_error = range_size(pages.range) ? cl_pages_remove(pages) : 0;
    region_map_lock();
    cl_region_map_set(pages.range, emptied(before, removal_error ? TRIMMED : UNCOMMITTED));
    return error ? error : removal_error;
}

/* Sets `*found` if the caller can see any page of the claim. */
static int release_claim(const claim *c, bool *found)
{
    address_range rest = c->range;
    int error = 0;
    for (run pages; !error && cl_region_map_take_run(&rest, c->caller, UPWARD, &pages);
         *found = true)
        if (pages.state.backing == COMMITTED || pages.state.backing == TRIMMED)
            error = release_run(pages);
    return error;
}

int cl_uncommit(rank caller, void *start, size_t size)
{
    claim *c;
    bool found;
    int error = cl_begin_on(start, size, caller, false, &c);
    if (error)
        return error;
    error = release_claim(c, &found);
    return finish(c, error ? error : cl_close_gaps(c));
}

int cl_deallocate(rank caller, void *start, size_t size)
{
    claim *c;
    bool found = false;
    int error = cl_begin_on(start, size, caller, true, &c);
    if (error)
        return error;
    error = release_claim(c, &found);
    if (!error)
        cl_region_map_erase(c->range, caller);
    return finish(c, found ? error : CL_EINVAL);
}
