/* What runs natively has no thread pointer and must not fault. It touches only the stack, the
 * shard's records, and blocks so small that their header and tail have brought in all their pages.
 * Memcheck does not see what it stores. */
#include "core/debugmalloc/native.h"

#include "core/debugmalloc/release.h"
#include "core/debugmalloc/usual.h"

static inline bool is_ordinary(const checker_thread *t)
{
    return t->shard && !reasons_for_care(t);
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
    uintptr_t block = stack_cache_find(&s->learning.cache, r->from, &here, &(stack_miss){0})
                          ? allocate_usually(s, size, here, r->claim.origin)
                          : 0;
    lock_drop(&s->lock);
    return block;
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
    size_t filled = stack_cache_find(&s->learning.cache, r->from, &here, &(stack_miss){0})
                        ? release_usually(s, block, here, r->claim)
                        : 0;
    if (!filled) {
        lock_drop(&s->lock);
        return 0;
    }
    return filled + (evict_to_spares(s) ? 0 : NATIVE_NEEDS_ROOM);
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
    return call_natively(look_up, (uintptr_t)&s->learning.cache, (uintptr_t)from, (uintptr_t)&l)
               ? l.id
               : shard_learn_site(s, from, &l.miss);
}
