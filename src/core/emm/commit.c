/* Committing pages, as zeros or with data. */
#include "core/emm/commit.h"

#include "core/emm/manager.h"
#include "core/emm/modify.h"
#include "core/emm/protocol.h"
#include "core/emm/provide.h"

/* The data for a range of pages, if there is any. */
typedef struct contents {
    address_range range;
    page_source from;
    unsigned prot;
} contents;

static int accept_run(run pages, page_source from, unsigned prot, direction way,
                      address_range *done)
{
    /* If this fails again, so will EACCEPT. */
    if (unlikely(pages.state.backing == TRIMMED))
        cl_pages_remove(pages);
    int error = unlikely(pages.state.is_unsettled)
                    ? cl_pages_map(pages.range, pages.state.type, SGX_EMA_COMMIT_ON_DEMAND)
                    : 0;
    if (error)
        return error;
    return from.data || prot != READ_WRITE
               ? cl_pages_accept_copy(pages.range, from, prot, way, done)
               : cl_pages_accept(pages.range, pages.state.type, way, done);
}

static int commit_run(run pages, const contents *fill, direction way)
{
    page_source from = {0};
    if (fill)
        from = (page_source){fill->from.data + (pages.range.start - fill->range.start),
                             fill->from.is_foreign};
    run done = {.state = {COMMITTED, (uint8_t)(fill ? fill->prot : pages.state.prot),
                          pages.state.type, false}};
    region_map_unlock();
    int error = accept_run(pages, from, done.state.prot, way, &done.range);
    region_map_lock();
    cl_region_map_set(done.range, done.state);
    if (done.state.prot == READ_WRITE || !range_size(done.range))
        return error;
    int later_error = cl_protect_run(done, done.state.prot);
    return error ? error : later_error;
}

static int commit_range(address_range range, const contents *fill, direction way)
{
    int error = 0;
    for (run pages; !error && cl_region_map_take_run(&range, RANK_MANAGER, way, &pages);)
        if (pages.state.backing != COMMITTED)
            error = commit_run(pages, fill, way);
    return error;
}

/* All of the region that `s` is in, up to the first hole, on that side. */
static uintptr_t region_edge(const span *s, direction way, uintptr_t far_enough)
{
    uint64_t serial = s->region.serial;
    if (way == UPWARD) {
        while (s->range.end < far_enough && s->next->region.serial == serial &&
               s->next->range.start == s->range.end)
            s = s->next;
        return s->range.end;
    }
    while (s->previous->region.serial == serial && s->previous->range.end == s->range.start)
        s = s->previous;
    return s->range.start;
}

/* Commits the part of the claim that lies in the growing region at `start`, after whatever of the
 * region comes before it. The claim already keeps other threads out of the whole region. */
static int commit_growing(claim *c, address_range *part, const contents *fill)
{
    const span *s = span_from(part->start);
    direction way = s->region.flags & SGX_EMA_GROWSDOWN ? DOWNWARD : UPWARD;
    uintptr_t top = region_edge(s, UPWARD, way == DOWNWARD ? UINTPTR_MAX : part->end);
    part->end = min_size(part->end, top);
    address_range before = way == DOWNWARD
                               ? (address_range){part->end, top}
                               : (address_range){region_edge(s, DOWNWARD, 0), part->start};
    c->range =
        (address_range){min_size(c->range.start, before.start), max_size(c->range.end, before.end)};
    int error = commit_range(before, NULL, way);
    return error ? error : commit_range(*part, fill, way);
}

static int commit_claim(claim *c, const contents *fill)
{
    int error = 0;
    for (address_range rest = c->range; !error && rest.start < rest.end;) {
        address_range part = rest;
        const span *s = span_from(rest.start);
        if (s->region.flags & GROWTH_FLAGS) {
            error = commit_growing(c, &part, fill);
        } else {
            while (s->range.end < rest.end && !(s->next->region.flags & GROWTH_FLAGS))
                s = s->next;
            part.end = min_size(s->range.end, rest.end);
            error = commit_range(part, fill, UPWARD);
        }
        rest.start = part.end;
    }
    return error;
}

static bool continues_committed(const span *s, const span *other)
{
    return other->region.serial == s->region.serial && other->state.backing == COMMITTED &&
           other->state.prot == s->state.prot &&
           (other->range.end == s->range.start || other->range.start == s->range.end);
}

/* A host that has run out of mappings can still extend one, so the page is then reached from the
 * nearest committed one. The claim covers its whole region. */
int cl_commit_for_fault(claim *c)
{
    address_range page = c->range;
    int error = commit_claim(c, NULL);
    const span *s = span_from(page.start);
    if (error != CL_ENOMEM || s->state.backing == COMMITTED)
        return error;
    size_t below = continues_committed(s, s->previous) ? page.start - s->range.start : SIZE_MAX;
    size_t above = continues_committed(s, s->next) ? s->range.end - page.end : SIZE_MAX;
    if (min_size(below, above) > GIB)
        return error;
    c->range = below <= above ? (address_range){s->range.start, page.end}
                              : (address_range){page.start, s->range.end};
    return commit_range(c->range, NULL, below <= above ? UPWARD : DOWNWARD);
}

/* A stack's next pages, which a handler that cannot call the host may be asking for. So the region
 * map does not grow. If it is full, all of the span is committed, which takes no record. Returns
 * NULL, with nothing held, for any other pages. */
static claim *begin_on_stack(void *start, size_t size)
{
    address_range range = {(uintptr_t)start, (uintptr_t)start + size};
    claim *c = cl_is_page_range(start, size) ? cl_claim_take(range, RANK_RUNTIME) : NULL;
    if (!c)
        return NULL;
    const span *s = span_from(range.start);
    if (!(s->region.flags & SGX_EMA_GROWSDOWN) || s->state.backing == RESERVED ||
        s->range.start > range.start || region_edge(s, UPWARD, range.end) < range.end) {
        cl_claim_release(c);
        return NULL;
    }
    c->range = (address_range){c->has_records ? range.start : s->range.start,
                               region_edge(s, UPWARD, UINTPTR_MAX)};
    return c;
}

int cl_commit(rank caller, void *start, size_t size)
{
    claim *c = caller == RANK_RUNTIME ? begin_on_stack(start, size) : NULL;
    if (c)
        return finish(c, commit_range(c->range, NULL, DOWNWARD));
    int error = cl_begin_on(start, size, caller, false, &c);
    if (error)
        return error;
    FOR_EACH_SPAN (s, c->range)
        if (s->state.backing == RESERVED)
            return finish(c, CL_EACCES);
    return finish(c, commit_claim(c, NULL));
}

/* `edge` is an end of the claim. Its region may go on that way, and have been committed there. */
static int close_gap(claim *c, uintptr_t edge, direction way)
{
    const span *inside = span_from(way == UPWARD ? edge - 1 : edge);
    uintptr_t page = way == UPWARD ? edge : edge - PAGE_BYTES;
    const span *beyond = span_from(page);
    if (!(inside->region.flags & (way == UPWARD ? SGX_EMA_GROWSUP : SGX_EMA_GROWSDOWN)) ||
        beyond->range.start > page || beyond->region.serial != inside->region.serial ||
        beyond->state.backing != COMMITTED)
        return 0;
    return commit_growing(c, &(address_range){page, page + PAGE_BYTES}, NULL);
}

int cl_close_gaps(claim *c)
{
    address_range range = c->range;
    int error = close_gap(c, range.start, DOWNWARD);
    return error ? error : close_gap(c, range.end, UPWARD);
}

static int begin_on_empty_pages(rank caller, const contents *fill, claim **c)
{
    int error = cl_begin_on((void *)fill->range.start, range_size(fill->range), caller, false, c);
    if (error)
        return error;
    FOR_EACH_SPAN (s, fill->range) {
        bool is_committed = s->state.backing == COMMITTED;
        if (s->state.type != TYPE_REGULAR || (is_committed && s->state.prot != fill->prot))
            return finish(*c, CL_EPERM);
        if (is_committed || s->state.backing == RESERVED)
            error = CL_EACCES;
    }
    return error ? finish(*c, error) : 0;
}

static bool is_surely_readable(address_range range)
{
    if (cl_region_map_has_hole(range, RANK_MANAGER))
        return false;
    FOR_EACH_SPAN (s, range)
        if (s->state.backing != COMMITTED || !(s->state.prot & SGX_EMA_PROT_READ) ||
            s->state.is_unsettled)
            return false;
    return true;
}

/* The data's faults are taken with nothing claimed, since their handlers may never return. */
int cl_commit_data(rank caller, void *start, size_t size, const uint8_t *data, int prot)
{
    contents fill = {{(uintptr_t)start, (uintptr_t)start + size}, {data, false}, (unsigned)prot};
    address_range bytes = {(uintptr_t)data, (uintptr_t)data + size};
    if (!data || !is_valid_prot(prot) || bytes.end <= bytes.start ||
        ranges_overlap(bytes, fill.range) || !sgx_mm_is_within_enclave(data, size))
        return CL_EINVAL;

    claim *c;
    int error = begin_on_empty_pages(caller, &fill, &c);
    if (!error && !is_surely_readable(bytes)) {
        cl_claim_release(c);
        for (uintptr_t at = bytes.start; at < bytes.end; at = align_up(at + 1, PAGE_BYTES))
            (void)*(const volatile uint8_t *)at;
        error = begin_on_empty_pages(caller, &fill, &c);
    }
    if (error)
        return error;
    FOR_EACH_SPAN (s, bytes)
        fill.from.is_foreign |= s->state.backing == RESERVED;
    return finish(c, commit_claim(c, &fill));
}
