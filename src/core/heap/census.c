#include "core/heap/census.h"

#include "core/heap/policy.h"

heap_census cl_heap_census(void)
{
    heap_census census = {0};
    lock_take(&cl_arena.lock);
    cl_relay_drain();
    for (unsigned size_class = 1; size_class < CLASS_COUNT; size_class++) {
        size_t count = cl_central.lists[size_class].count;
        for (const cache *c = cl_caches.first; c; c = c->next)
            count += cl_cache_count(c, size_class);
        census.parked_blocks += count;
        census.parked += count * class_size(size_class);
    }
    census.extent = align_up(touched_bytes(), PAGE_BYTES);
    census.live = live_bytes();
    census.peak = cl_policy.peak;
    census.holes = cl_arena_count_holes();
    census.above_top = (size_t)(cl_arena.untouched - (char *)cl_arena.top);
    lock_drop(&cl_arena.lock);
    return census;
}
