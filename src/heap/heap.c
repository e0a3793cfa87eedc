/* The slow paths, and the policy that trades speed for space: when to round a request up to a
 * class, and when to merge what is parked in the depot and in idle caches. */
#include "heap/heap.h"

#include "base/libc.h"
#include "heap/arena.h"
#include "heap/depot.h"

/* Up to here a realloc copies between cached blocks, which is cheaper than taking the lock. */
#define MAX_COPIED_GROWTH 1024
/* From here calloc looks for memory that is still zero rather than for a cached block. */
#define MIN_LAZY_ZERO (64 * KIB)
/* Free pages go back to the port when use has fallen by this much, and by half. */
#define MIN_DISCARD (16 * MIB)

heap_bounds cl_heap_bounds;

/* Guarded by the arena's lock. */
static struct {
    size_t peak;
    size_t used_since_discard;  /* the most */
    char *merged_at;            /* the arena's `untouched` when parked blocks were last merged */
    bool recycled[CLASS_COUNT]; /* whether a block of about this size has ever been freed */
} policy;

void cl_heap_init(void *start, void *end, bool zeroed)
{
    cl_heap_classes_init();
    cl_arena_init((uintptr_t)start, (uintptr_t)end, zeroed);
    cl_seats_init();
    memset(&cl_depot, 0, sizeof cl_depot);
    memset(&cl_caches, 0, sizeof cl_caches);
    memset(&policy, 0, sizeof policy);
    policy.merged_at = cl_arena.untouched;
    cl_heap_bounds.first_block = (uintptr_t)cl_arena.first + CHUNK_HEADER;
    cl_heap_bounds.span = cl_arena.size;
    cl_heap_bounds.given = end > start ? (uintptr_t)end - (uintptr_t)start : 0;
}

static void unlock_after_growth(void)
{
    policy.peak = max_size(policy.peak, cl_arena.used - cl_depot.bytes - cl_caches.overhead);
    policy.used_since_discard = max_size(policy.used_since_discard, cl_arena.used);
    lock_drop(&cl_arena.lock);
}

static void unlock_after_release(void)
{
    size_t fallen = policy.used_since_discard - min_size(cl_arena.used, policy.used_since_discard);
    if (unlikely(fallen >= MIN_DISCARD && fallen >= cl_arena.used && cl_arena.untouched_is_zero)) {
        cl_arena_discard_free(64 * KIB);
        policy.used_since_discard = cl_arena.used;
        policy.merged_at = cl_arena.untouched;
    }
    lock_drop(&cl_arena.lock);
}

/* Parked blocks are merged each time the touched part of the heap has grown by a thirty-second.
 * A program in a steady state therefore never pays for merging, and one that moves on to other
 * sizes strands little. */
static const char *growth_ceiling(void)
{
    size_t touched = (size_t)(policy.merged_at - (char *)cl_arena.first);
    size_t ceiling = touched + touched / 32 + 128 * KIB;
    const char *limit = (char *)cl_arena.first + min_size(ceiling, cl_arena.size);
    return limit > cl_arena.untouched ? limit : cl_arena.untouched;
}

static chunk *take_below(size_t size, size_t alignment, const char *ceiling)
{
    return alignment <= GRANULE ? cl_arena_take(size, ceiling)
                                : cl_arena_take_aligned(size, alignment, ceiling);
}

static __attribute__((noinline)) chunk *take_after_merging(size_t size, size_t alignment)
{
    if (size > cl_arena.size)
        return NULL;
    cl_depot_drain();
    chunk *c = take_below(size, alignment, cl_arena.end);
    policy.merged_at = cl_arena.untouched;
    if (c)
        return c;
    cl_seats_dissolve_idle();
    cl_seat_dissolve_own();
    return take_below(size, alignment, cl_arena.end);
}

/* Fails only if the chunk does not fit with everything within reach merged. */
static inline chunk *take(size_t size, size_t alignment)
{
    chunk *c = take_below(size, alignment, growth_ceiling());
    return likely(c) ? c : take_after_merging(size, alignment);
}

static bool heap_is_roomy(void)
{
    return cl_arena.used < cl_arena.size / 4;
}

/* Rounding costs space and buys speed only if blocks come back. The coarse classes cost the most,
 * so they are used only while space is plentiful. */
static bool worth_caching(unsigned size_class)
{
    if (size_class <= LAST_EXACT_CLASS)
        return size_class != 0;
    return policy.recycled[size_class] && (size_class <= LAST_FINE_CLASS || heap_is_roomy());
}

static __attribute__((noinline)) void *allocate_locked(size_t size, unsigned size_class)
{
    if (size > cl_heap_bounds.span)
        return NULL;
    void *block = NULL;
    size_t needed = chunk_size_for(size);

    lock_take(&cl_arena.lock);
    cache *c = cl_seat_cache();
    if (c && worth_caching(size_class)) {
        cl_cache_adapt(c, size_class, BIN_MISS);
        if (c->capacity[size_class])
            block = cl_cache_refill(c, size_class, growth_ceiling());
    }
    if (!block) {
        chunk *taken = take(needed, GRANULE);
        block = taken ? chunk_block(taken) : NULL;
    }
    unlock_after_growth();
    return block;
}

void *cl_heap_allocate(size_t size)
{
    unsigned size_class = request_class(size);
    cache *c = cl_heap_thread.cache;
    void *block = c ? bin_pop(&c->bins[size_class]) : NULL;
    return block ? block : allocate_locked(size, size_class);
}

void *cl_heap_allocate_zeroed(size_t size)
{
    if (size < MIN_LAZY_ZERO || !cl_arena.untouched_is_zero) {
        void *block = cl_heap_allocate(size);
        return block ? memset(block, 0, size) : NULL;
    }
    if (size > cl_heap_bounds.span)
        return NULL;

    lock_take(&cl_arena.lock);
    char *zero_from = cl_arena.untouched;
    chunk *taken = take(chunk_size_for(size), GRANULE);
    unlock_after_growth();
    if (!taken)
        return NULL;
    char *block = chunk_block(taken);
    return block < zero_from ? memset(block, 0, min_size(size, (size_t)(zero_from - block)))
                             : block;
}

void *cl_heap_allocate_aligned(size_t alignment, size_t size)
{
    if (alignment <= GRANULE)
        return cl_heap_allocate(size);
    if (size > cl_heap_bounds.span)
        return NULL;

    /* A block that was aligned when it was allocated still is when it comes back. */
    unsigned size_class = request_class(size);
    cache *c = cl_heap_thread.cache;
    if (c) {
        void **top = load_relaxed(&c->bins[size_class].top);
        void **entry = top - 1;
        for (int tries = 8; tries && *entry; tries--, entry--) {
            void *block = *entry;
            if (!((uintptr_t)block & (alignment - 1))) {
                *entry = top[-1];
                store_relaxed(&c->bins[size_class].top, top - 1);
                return block;
            }
        }
    }

    lock_take(&cl_arena.lock);
    c = cl_seat_cache();
    chunk *taken = NULL;
    if (c && worth_caching(size_class)) {
        cl_cache_adapt(c, size_class, BIN_MISS);
        if (c->capacity[size_class])
            taken = take_below(class_size(size_class), alignment, growth_ceiling());
    }
    if (!taken)
        taken = take(chunk_size_for(size), alignment);
    unlock_after_growth();
    return taken ? chunk_block(taken) : NULL;
}

static void require_block(const void *block)
{
    if (unlikely(!heap_contains(block) || (uintptr_t)block % GRANULE))
        abort();
}

void cl_heap_free(void *block)
{
    if (!block)
        return;
    require_block(block);
    chunk *freed = chunk_of(block);
    unsigned size_class = freed->size_class;

    lock_take(&cl_arena.lock);
    policy.recycled[request_class(heap_usable_size(block))] = true;
    cache *c = cl_seat_cache();
    if (c && worth_caching(size_class))
        cl_cache_adapt(c, size_class, BIN_OVERFLOW);
    if (!c || !c->capacity[size_class]) {
        cl_arena_give(freed);
    } else if (!bin_push(&c->bins[size_class], block)) {
        cl_cache_spill(c, size_class);
        bin_push(&c->bins[size_class], block);
    }
    unlock_after_release();
}

static void *move(void *block, void *target, size_t kept)
{
    memcpy(target, block, kept);
    if (!heap_try_free(block))
        cl_heap_free(block);
    return target;
}

static __attribute__((noinline)) void *grow(void *block, size_t size)
{
    if (size > cl_heap_bounds.span)
        return NULL;
    chunk *old = chunk_of(block);
    size_t needed = chunk_size_for(size);

    lock_take(&cl_arena.lock);
    /* A block that grows once tends to grow again, and slack saves it the next few calls. */
    size_t generous = heap_is_roomy() ? align_up(needed + needed / 16, GRANULE) : needed;
    chunk *elsewhere = NULL;
    chunk *grown = old;
    if (!cl_arena_resize(old, generous) && !cl_arena_resize(old, needed)) {
        elsewhere = take(needed, GRANULE);
        /* A failed search merges all that it can, which may have freed the neighbours. */
        if (!elsewhere && !cl_arena_resize(old, needed))
            grown = cl_arena_grow_down(old, needed);
    }
    unlock_after_growth();
    if (elsewhere)
        return move(block, chunk_block(elsewhere), heap_usable_size(block));
    return grown ? chunk_block(grown) : NULL;
}

void *cl_heap_resize(void *block, size_t size)
{
    require_block(block);
    size_t usable = heap_usable_size(block);
    if (size <= usable && usable - size <= usable / 8 + 2 * GRANULE)
        return block;

    if (max_size(size, usable) <= MAX_COPIED_GROWTH) {
        void *target = heap_try_allocate(size);
        if (!target)
            target = cl_heap_allocate(size);
        if (target)
            return move(block, target, min_size(size, usable));
    }
    if (size > usable)
        return grow(block, size);

    lock_take(&cl_arena.lock);
    cl_arena_resize(chunk_of(block), chunk_size_for(size));
    unlock_after_release();
    return block;
}

heap_usage cl_heap_usage(void)
{
    lock_take(&cl_arena.lock);
    size_t outside = cl_arena.used - cl_depot.bytes - cl_caches.overhead;
    /* A block that changes threads during the count can be seen in two caches. */
    heap_usage usage = {outside - min_size(cl_caches_held_bytes(), outside), policy.peak};
    lock_drop(&cl_arena.lock);
    return usage;
}
