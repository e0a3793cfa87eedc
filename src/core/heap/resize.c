/* realloc. A small block that changes size once is copied between cached blocks. One that keeps
 * growing, and any large one, is given headroom. */
#include "core/heap/heap.h"
#include "core/heap/policy.h"

/* Below this, copying costs less than anything else would. */
#define MIN_HEADROOM_BLOCK 128

static void *move(void *block, void *target, size_t kept)
{
    heap_copy(target, block, kept, false);
    if (!heap_try_free(block))
        cl_heap_free(block);
    return target;
}

static void *move_to_cached(void *block, size_t size)
{
    void *target = heap_try_allocate(size);
    if (unlikely(!target))
        target = cl_heap_allocate(size);
    return target ? move(block, target, min_size(size, heap_usable_size(block))) : NULL;
}

/* Expects the lock. Gives another chunk, or `old` once it has grown. The place is chosen with the
 * headroom in mind. The last block of a heap that grows needs fewer new pages than a copy does. */
static chunk *place_for_growth(chunk *old, size_t size, size_t headroom_size)
{
    chunk *c = headroom_size ? cl_arena_take(size + headroom_size, growth_ceiling()) : NULL;
    if (c)
        cl_arena_resize(c, size);
    else if (!(c = take_below(size, GRANULE, growth_ceiling())))
        c = cl_arena_grow_up(old, size) ? old : cl_policy_take_after_merging(size, GRANULE);
    return c;
}

static __attribute__((noinline)) void *grow_locked(void *block, size_t size, bool will_grow_again)
{
    chunk *old = chunk_of(block);
    chunk *elsewhere = NULL;
    chunk *grown = old;

    lock_take(&cl_arena.lock);
    cache *c = cl_own_cache();
    if (c && (will_grow_again || bump_follows(&c->headroom, old)))
        cl_cache_drop_headroom(c);
    if (!cl_arena_resize(old, size)) {
        chunk *place =
            place_for_growth(old, size, c && will_grow_again ? cl_cache_headroom_size(c, size) : 0);
        elsewhere = place == old ? NULL : place;
        /* A failed search merges all that it can, which may have freed the neighbours. */
        grown = place ? place : cl_arena_grow_around(old, size);
    }
    if (grown && will_grow_again && cl_heap_thread.cache)
        cl_cache_lay_headroom(cl_heap_thread.cache, grown);
    unlock_after_growth();

    if (elsewhere)
        return move(block, chunk_block(elsewhere), heap_usable_size(block));
    return grown ? chunk_block(grown) : NULL;
}

static __attribute__((noinline)) void *grow(void *block, size_t size, cache *c)
{
    size_t needed = chunk_size_for(size);
    if (!c)
        return grow_locked(block, needed, false);

    bool is_repeated = block == c->headroom.last_grown && size >= MIN_HEADROOM_BLOCK;
    chunk *on_headroom = NULL;
    void *grown = NULL;
    if (size <= MAX_FINE_REQUEST) {
        if (!is_repeated)
            grown = move_to_cached(block, size);
        else if (!bump_follows(&c->headroom, chunk_of(block)))
            on_headroom = bump_take(&c->headroom, needed);
    }
    if (on_headroom)
        grown = move(block, chunk_block(on_headroom), heap_usable_size(block));
    if (!grown)
        grown = grow_locked(block, needed, is_repeated);
    if (cl_heap_thread.cache)
        cl_heap_thread.cache->headroom.last_grown = grown;
    return grown;
}

static __attribute__((noinline)) void *shrink(void *block, size_t size, cache *c)
{
    bool is_cheap_to_copy = size <= MAX_FINE_REQUEST && heap_usable_size(block) <= MAX_FINE_REQUEST;
    void *target = c && is_cheap_to_copy ? heap_try_allocate(size) : NULL;
    if (target)
        return move(block, target, size);

    /* Keeping to a class lets the block be cached when it is freed. */
    unsigned size_class = request_class(size);
    lock_take(&cl_arena.lock);
    size_t kept = c && c->capacity[size_class] ? class_size(size_class) : chunk_size_for(size);
    cl_arena_resize(chunk_of(block), min_size(kept, chunk_size(chunk_of(block))));
    unlock_after_release();
    return block;
}

void *cl_heap_resize(void *block, size_t size)
{
    cache *c = cl_heap_thread.cache;
    if (HARDENED && c && likely(heap_contains(block)) &&
        bump_extend_again(&c->headroom, chunk_of(block), size))
        return block;
    heap_require_block(block);
    size_t usable = heap_usable_size(block);
    if (size <= usable)
        return usable - size <= usable / 8 + 2 * GRANULE ? block : shrink(block, size, c);
    if (unlikely(size > cl_heap_bounds.given))
        return NULL;
    if (c && bump_extend(&c->headroom, chunk_of(block), chunk_size_for(size)))
        return block;
    return grow(block, size, c);
}

bool cl_heap_grow_in_place(void *block, size_t size)
{
    chunk *old = chunk_of(block);
    cache *c = cl_heap_thread.cache;
    if (size > cl_heap_bounds.given)
        return false;
    if (c && bump_extend(&c->headroom, old, chunk_size_for(size)))
        return true;
    lock_take(&cl_arena.lock);
    if (c && bump_follows(&c->headroom, old))
        cl_cache_drop_headroom(c);
    bool grew = cl_arena_resize(old, chunk_size_for(size));
    unlock_after_growth();
    return grew;
}
