/* Allocating and freeing, when the thread's cache cannot. */
#include "core/heap/heap.h"

#include "core/heap/policy.h"

/* From here calloc looks for memory that is still zero rather than for a cached block. */
#define MIN_LAZY_ZERO (64 * KIB)

const bool cl_heap_is_hardened = HARDENED;

void cl_heap_init(void *start, void *end, bool grows)
{
    cl_heap_choose_secrets();
    cl_heap_classes_init();
    cl_arena_init((uintptr_t)start, (uintptr_t)end, grows);
    cl_cache_slots_init();
    cl_policy_init();
    cl_central = (central_lists){0};
    cl_caches_init();
    memset(&cl_relay, 0, sizeof cl_relay);
    memset(&cl_large_map, 0, sizeof cl_large_map);
    cl_heap_bounds.first_block = (uintptr_t)cl_arena.first + CHUNK_HEADER;
    cl_heap_bounds.given = end > start ? (uintptr_t)end - (uintptr_t)start : 0;
}

static void free_locked(void *block)
{
    chunk *freed = chunk_of(block);
    unsigned size_class = freed->size_class;

    /* A block of no class cannot be cached, but shows that its neighbours in size come back. */
    unsigned nearest = request_class(heap_usable_size(block));
    lock_take(&cl_arena.lock);
    cl_policy.recycled[nearest] = true;
    /* A cache that was made now would lie above a large block, and keep the top from falling. */
    cache *c = worth_caching(nearest) ? cl_own_cache() : cl_heap_thread.cache;
    if (c && worth_caching(nearest) && (size_class || !c->capacity[nearest]))
        cl_cache_adapt(c, nearest, BIN_OVERFLOW);
    if (!c || !c->capacity[size_class]) {
        cl_arena_give(freed);
    } else if (!bin_push(&c->bins[size_class], block)) {
        cl_cache_spill(c, size_class);
        choose_fast_path();
        bin_push(&c->bins[size_class], block);
    }
    unlock_after_release();
}

/* A small bin is left to miss, so that it grows. */
static bool may_unpack(const cache *c, unsigned size_class)
{
    return !HARDENED && c && (c->incoming || relay_has_parcels()) &&
           c->capacity[size_class] >= MOST_UNPACKED;
}

/* Sorts blocks from the relay into their bins, until one of this class turns up or a bin is full.
 */
static __attribute__((noinline)) void *unpack(cache *c, unsigned size_class)
{
    void *blocks[MOST_UNPACKED];
    void *found = NULL;
    size_t left = 0;
    stream_note_miss(&c->stream);
    for (size_t count; !found && !left && (count = cl_relay_unpack(&c->incoming, blocks));) {
        for (size_t i = 0; i < count; i++) {
            void *block = unpark(blocks[i], 0);
            if (unlikely(!cache_push_at_once(c, block)))
                blocks[left++] = block;
        }
        found = bin_pop(c, size_class);
    }
    /* Any of these may dissolve the cache. */
    while (left--)
        if (!cl_heap_thread.cache || !cache_push_at_once(cl_heap_thread.cache, blocks[left]))
            free_locked(blocks[left]);
    return found;
}

static __attribute__((noinline)) void *allocate_locked(size_t size, unsigned size_class)
{
    if (size > cl_heap_bounds.given)
        return NULL;
    void *block = NULL;
    size_t needed = chunk_size_for(size);

    lock_take(&cl_arena.lock);
    cache *c = cl_own_cache();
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

static __attribute__((noinline)) void close_stream(cache *c)
{
    lock_take(&cl_arena.lock);
    cl_parcel_destroy(&c->stream.outgoing);
    choose_fast_path();
    unlock_after_release();
}

static inline cache *cache_for_allocating(void)
{
    cache *c = cl_heap_thread.cache;
    if (c && unlikely(stream_note_allocation(&c->stream)))
        close_stream(c);
    return c;
}

void *cl_heap_allocate(size_t size)
{
    unsigned size_class = request_class(size);
    cache *c = cache_for_allocating();
    void *block = c ? bin_pop(c, size_class) : NULL;
    if (!block && may_unpack(c, size_class))
        block = unpack(c, size_class);
    return block ? block : allocate_locked(size, size_class);
}

void *cl_heap_allocate_zeroed(size_t size)
{
    if (size < MIN_LAZY_ZERO || !cl_arena.grows) {
        void *block = cl_heap_allocate(size);
        return block ? heap_zero(block, size) : NULL;
    }
    if (size > cl_heap_bounds.given)
        return NULL;

    lock_take(&cl_arena.lock);
    char *zero_from = cl_arena.untouched;
    chunk *taken = take(chunk_size_for(size), GRANULE);
    unlock_after_growth();
    if (!taken)
        return NULL;
    char *block = chunk_block(taken);
    return block < zero_from ? heap_zero(block, min_size(size, (size_t)(zero_from - block)))
                             : block;
}

void *cl_heap_reuse(size_t size)
{
    if (size > cl_heap_bounds.given)
        return NULL;
    lock_take(&cl_arena.lock);
    chunk *taken = cl_policy_take_from_touched(chunk_size_for(size), GRANULE);
    unlock_after_growth();
    return taken ? chunk_block(taken) : NULL;
}

void *cl_heap_allocate_aligned(size_t alignment, size_t size)
{
    if (alignment <= GRANULE)
        return cl_heap_allocate(size);
    if (size > cl_heap_bounds.given)
        return NULL;

    /* A block that was aligned when it was allocated still is when it comes back. */
    unsigned size_class = request_class(size);
    cache *c = cache_for_allocating();
    if (c) {
        void **top = load_relaxed(&c->bins[size_class].top);
        void **entry = top - 1;
        for (int tries = 8; tries && *entry; tries--, entry--) {
            if (!((uintptr_t)unmask_block(*entry) & (alignment - 1))) {
                void *block = unpark(*entry, size_class);
                VERIFY(block);
                *entry = top[-1];
                store_relaxed(&c->bins[size_class].top, top - 1);
                return block;
            }
        }
    }

    lock_take(&cl_arena.lock);
    c = cl_own_cache();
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

/* Sends the full one, and puts the block in the next. */
static __attribute__((noinline)) void start_parcel(block_stream *s, void *block)
{
    stream_note_full_parcel(s);
    if (cl_relay_send(&s->outgoing)) {
        parcel_add(s->outgoing, block);
        return;
    }
    lock_take(&cl_arena.lock);
    cl_relay_send_surely(&s->outgoing, cl_room_for_parking());
    parcel_add(s->outgoing, block);
    cl_own_cache();
    unlock_after_release();
}

/* Returns the block that is still to be freed: this one, the one that it has pushed out of the
 * delay line, or none. */
static void *pass_through(cache *c, void *block)
{
    if (stream_is_open(&c->stream) && !may_be_large(block)) {
        if (!parcel_add(c->stream.outgoing, block))
            start_parcel(&c->stream, block);
        return NULL;
    }
    unsigned size_class = chunk_of(block)->size_class;
    if (bump_absorb(&c->headroom, chunk_of(block)))
        return NULL;
    if (!is_delayed(&c->delayed, size_class))
        return block;
    unsigned leaving_class = delayed_class(&c->delayed, c->delayed.oldest);
    void *leaving = delay_exchange(&c->delayed, c->delayed.oldest, park(block), size_class);
    if (!leaving_class)
        return NULL;
    block = unpark(leaving, leaving_class);
    VERIFY(block);
    return block;
}

void cl_heap_free(void *block)
{
    if (!block)
        return;
    heap_require_block(block);
    if (cl_heap_thread.cache && !(block = pass_through(cl_heap_thread.cache, block)))
        return;
    free_locked(block);
}

heap_usage cl_heap_usage(void)
{
    lock_take(&cl_arena.lock);
    cl_relay_drain();
    heap_usage usage = {live_bytes(), cl_policy.peak};
    lock_drop(&cl_arena.lock);
    return usage;
}
