#include "core/debugmalloc/watch.h"

#include "core/base/memcheck.h"
#include "core/debugmalloc/guards.h"
#include "core/debugmalloc/port.h"
#include "core/debugmalloc/registry.h"

_Atomic watch_state cl_watch_state;
atomic_bool cl_has_seen_bad_write;

engine_link cl_engine;
_Thread_local char cl_depth_anchor;

static _Atomic site_id reported_sites[64];

bool cl_was_site_reported(site_id id)
{
    return id != NO_SITE && reported_sites[id % COUNT_OF(reported_sites)] == id;
}

/* Further than this from a block, an access is not taken to be aimed at it. */
#define FURTHEST_MISS (16 * MIB)

typedef struct suspect {
    uintptr_t block; /* 0 if there is none */
    size_t size;
    size_t distance;
} suspect;

/* A freed block counts only if the address is right beside it. */
static suspect consider(uintptr_t block, uintptr_t address, bool counts_freed)
{
    uint64_t facts = block ? facts_of(block) : 0;
    size_t size = size_in(facts);
    size_t distance = address < block ? block - address : address - min_size(address, block + size);
    size_t reach = facts & BLOCK_FREED && !counts_freed ? WATCHED_BEFORE : FURTHEST_MISS;
    return (suspect){distance <= reach ? block : 0, max_size(size, 1), distance};
}

/* Of the two around the address, the one that it misses by the smaller share of its size. */
static uintptr_t block_aimed_at(uintptr_t address, bool counts_freed)
{
    suspect below =
        consider(cl_registry_at_or_before(address, MAX_CHECKED_SIZE), address, counts_freed);
    suspect above = consider(cl_registry_after(address), address, counts_freed);
    if (!below.block || !above.block)
        return below.block | above.block;
    if (min_size(below.distance, above.distance) <= WATCHED_BEFORE)
        return below.distance <= above.distance ? below.block : above.block;
    return below.distance * above.size <= above.distance * below.size ? below.block : above.block;
}

/* The binary engine calls this from outside the program, so it uses no lock and no thread-local. */
uintptr_t cl_explain_block(uintptr_t address, bool writes, finding *f)
{
    uintptr_t block = block_aimed_at(address, false);
    if (!block && !(block = block_aimed_at(address, true)))
        return 0;
    uint64_t facts = facts_of(block);
    bool is_freed = facts & BLOCK_FREED;
    if (writes) {
        header_of(block)->facts |= BLOCK_DAMAGED;
        cl_has_seen_bad_write = true;
    }
    if (f) {
        if (f->type == RECORD_FINDING)
            reported_sites[site_in(facts) % COUNT_OF(reported_sites)] = site_in(facts);
        f->kind = is_freed          ? FINDING_USE_AFTER_FREE
                  : address < block ? FINDING_UNDERFLOW
                                    : FINDING_OVERFLOW;
        f->bytes = size_in(facts);
        cl_site_stack(site_in(facts), &f->stacks[STACK_ALLOCATED]);
        cl_site_stack(is_freed ? freed_site_in(header_of(block)->guard) : NO_SITE,
                      &f->stacks[STACK_FREED]);
    }
    return block;
}

static bool find_engine(void)
{
    uintptr_t summary_offset = 0;
    watch_shortcuts offered = {0};
    if (!pc_request(0, WATCH_HEAP, (long)cl_explain_block, (long)&summary_offset, 0, 0))
        return false;
    pc_request(0, WATCH_SHORTCUTS, (long)&offered, 0, 0, 0);
    cl_engine.summary_offset = summary_offset;
    cl_engine.freed = offered.freed;
    cl_engine.reused = offered.reused;
    if (offered.depth)
        cl_engine.to_depth = (uintptr_t)offered.depth - (uintptr_t)&cl_depth_anchor;
    return true;
}

__attribute__((weak)) void cl_port_start(void)
{
}

long cl_watch_request(long request, uintptr_t block, size_t size)
{
    static atomic_bool has_started;
    if (unlikely(load_relaxed(&cl_watch_state) == WATCH_UNDECIDED)) {
        if (!atomic_exchange(&has_started, true))
            cl_port_start();
        cl_is_under_memcheck = is_under_memcheck();
        cl_watch_state = cl_is_under_memcheck ? UNDER_MEMCHECK
                         : find_engine()      ? WATCHED
                                              : UNWATCHED;
    }
    return is_watched() ? pc_request(0, request, (long)block, (long)size, 0, 0) : 0;
}

static void send_with_guards(long request, uintptr_t block, size_t size, size_t padding)
{
    pc_request(0, request, (long)block, (long)size, (long)guard_before(padding),
               (long)guard_after(size, padding));
}

void cl_watch_allocated(uintptr_t block, size_t size, size_t padding)
{
    send_with_guards(WATCH_LEAVE, block, size, padding);
}

void cl_watch_released(uintptr_t block, size_t size, size_t padding)
{
    send_with_guards(WATCH_RELEASED, block, size, padding);
}
