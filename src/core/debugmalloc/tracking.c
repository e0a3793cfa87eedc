#include "core/debugmalloc/tracking.h"

#include "core/debugmalloc/options.h"
#include "core/debugmalloc/registry.h"
#include "core/debugmalloc/shard.h"

#include <cloister/debugmalloc.h>
#include <openenclave/debugmalloc.h>

enum { ONE_THREAD = 1 };

_Atomic uint64_t cl_tracking_window;
bool oe_use_debug_malloc_tracking;

/* Again if another thread has changed the window meanwhile. */
static oe_result_t publish(void)
{
    uint64_t window;
    do {
        window = cl_tracking_window;
        __atomic_store_n(&oe_use_debug_malloc_tracking, window != 0, __ATOMIC_SEQ_CST);
    } while (window != cl_tracking_window);
    return OE_OK;
}

static oe_result_t open_window(uint64_t scope)
{
    static _Atomic uint64_t serial;
    uint64_t window = 2 * ++serial + scope;
    uint64_t closed = 0;
    if (!atomic_compare_exchange_strong(&cl_tracking_window, &closed, window))
        return OE_UNEXPECTED;
    cl_checker_thread.tracking_window = window;
    return publish();
}

oe_result_t oe_debug_malloc_tracking_start(void)
{
    return open_window(0);
}

oe_result_t cloister_debug_malloc_tracking_start_thread(void)
{
    return open_window(ONE_THREAD);
}

oe_result_t oe_debug_malloc_tracking_stop(void)
{
    return atomic_exchange(&cl_tracking_window, 0) ? publish() : OE_UNEXPECTED;
}

static void adjust(shared_tally *t, uint64_t count, uint64_t facts)
{
    t->count += count;
    t->bytes += count * size_in(facts);
}

void cl_tracking_adopt(uintptr_t block)
{
    uint64_t window = cl_tracking_window;
    if (!window || (window & ONE_THREAD && window != cl_checker_thread.tracking_window))
        return;
    shard *s = shard_enter();
    uint64_t facts = atomic_fetch_or(&header_of(block)->facts, BLOCK_TRACKED);
    adjust(&cl_site_by_id(site_in(facts))->tracked, 1, facts);
    lock_drop(&s->lock);
}

void cl_tracking_release(uint64_t facts)
{
    site *origin = cl_site_by_id(site_in(facts));
    adjust(&origin->tracked, (uint64_t)-1, facts);
    if (!cl_tracking_window && !option(OPTION_DROP_FREED_LATER))
        adjust(&origin->freed_later, 1, facts);
}

oe_result_t cloister_debug_malloc_tracking_reset(void)
{
    cl_world_stop();
    for (uintptr_t block = 0; (block = cl_registry_after(block));) {
        uint64_t facts = facts_of(block);
        if ((facts & (BLOCK_TRACKED | BLOCK_FREED)) == BLOCK_TRACKED && is_sealed(block, facts))
            store_relaxed(&header_of(block)->facts, facts & ~BLOCK_TRACKED);
    }
    for (site_id id = 0; id < cl_site_count(); id++) {
        site *each = cl_site_by_id(id);
        each->tracked.count = each->tracked.bytes = 0;
        each->freed_later.count = each->freed_later.bytes = 0;
    }
    cl_world_resume();
    return OE_OK;
}

oe_result_t cloister_debug_malloc_tracking_count(uint64_t *count)
{
    if (!count)
        return OE_INVALID_PARAMETER;
    *count = 0;
    cl_world_stop();
    for (site_id id = 0; id < cl_site_count(); id++)
        *count += cl_site_by_id(id)->tracked.count + cl_site_by_id(id)->freed_later.count;
    cl_world_resume();
    return OE_OK;
}
