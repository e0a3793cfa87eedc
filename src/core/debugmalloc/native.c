/* What runs natively has no thread pointer and must not fault. It touches only the stack, the
 * shard's records, and blocks so small that their header and tail have brought in all their pages.
 * Memcheck does not see what it stores. */
#include "core/debugmalloc/native.h"

#include "core/debugmalloc/fail_alloc.h"
#include "core/debugmalloc/release.h"
#include "core/debugmalloc/tracking.h"

#include <openenclave/debugmalloc.h>

static inline bool is_ordinary(const checker_thread *t)
{
    return t->shard && !t->ignoring && oe_use_debug_malloc && !option(OPTION_PROFILE) &&
           !is_failing_on_purpose() && !load_relaxed(&cl_tracking_window);
}

static inline __attribute__((always_inline)) bool has_whole_spare(shard *s, size_t size)
{
    const spare_stack *stack = spare_stack_for(s->spares, size);
    return stack->count &&
           spare_is_whole(stack->blocks[stack->count - 1], size, (size_t)(s - cl_shards));
}

uintptr_t cl_native_allocate(uintptr_t unused, uintptr_t thread, uintptr_t request, uintptr_t none)
{
    (void)unused, (void)none;
    const checker_thread *t = (const checker_thread *)thread;
    const native_request *r = (const native_request *)request;
    size_t size = r->claim.size;
    if (size > LARGEST_SPARE || !is_ordinary(t) || !lock_try(&t->shard->lock))
        return 0;
    shard *s = t->shard;
    site_id here;
    uintptr_t block = 0;
    if (has_whole_spare(s, size) &&
        stack_cache_find(&s->stacks, r->from, &here, &(stack_miss){0})) {
        block = spares_take(s->spares, size);
        if (!block)
            __builtin_unreachable();
        revive_spare(block, size, here, usual_fill(), r->claim.origin);
    }
    lock_drop(&s->lock);
    return block;
}

/* Returns false if the rest must go to the allocator. */
static inline bool evict_to_spares(shard *s)
{
    for (quarantine *q = &s->quarantine; quarantine_is_over(q); quarantine_evict(q)) {
        const freed_block *oldest = &q->ring[q->oldest & q->mask];
        if (!may_be_spare(oldest) || !spares_put(s->spares, oldest))
            return false;
    }
    return true;
}

/* Keeps the lock unless it returns 0, so that no other thread reads the block before Memcheck has
 * been told of its fill. */
uintptr_t cl_native_release(uintptr_t unused, uintptr_t thread, uintptr_t request, uintptr_t block)
{
    (void)unused;
    const checker_thread *t = (const checker_thread *)thread;
    const native_request *r = (const native_request *)request;
    if (!is_ordinary(t) || !lock_try(&t->shard->lock))
        return 0;
    shard *s = t->shard;
    site_id here;
    uint64_t facts = registry_has(block) ? facts_of(block) : BLOCK_FREED;
    if (facts & (BLOCK_TRACKED | BLOCK_PADDED) || size_in(facts) > LARGEST_SPARE ||
        !may_be_freed(block, facts, r->claim) ||
        !stack_cache_find(&s->stacks, r->from, &here, &(stack_miss){0})) {
        lock_drop(&s->lock);
        return 0;
    }
    uint32_t guard = mark_freed(block, facts, here, (size_t)(s - cl_shards));
    fill_block(block, size_in(facts), FREED_BYTE);
    quarantine_hold(&s->quarantine, block, facts, guard, sizeof(block_header));
    return total_size(size_in(facts), 0) + (evict_to_spares(s) ? 0 : NATIVE_NEEDS_ROOM);
}

void cl_native_make_room(uintptr_t block)
{
    cl_make_room(cl_checker_thread.shard, freed_site_in(header_of(block)->guard));
}

typedef struct lookup {
    site_id id;
    stack_miss miss;
} lookup;

static uintptr_t look_up(uintptr_t unused, uintptr_t cache, uintptr_t from, uintptr_t answer)
{
    (void)unused;
    lookup *l = (lookup *)answer;
    return stack_cache_find((const stack_cache *)cache, (frame_record)from, &l->id, &l->miss);
}

site_id cl_find_site_natively(shard *s, frame_record from)
{
    lookup l = {0};
    return call_natively(look_up, (uintptr_t)&s->stacks, (uintptr_t)from, (uintptr_t)&l)
               ? l.id
               : cl_shard_learn_site(s, from, &l.miss);
}
