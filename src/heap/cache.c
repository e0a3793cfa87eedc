#include "heap/cache.h"

#include "base/libc.h"
#include "heap/arena.h"
#include "heap/depot.h"

/* All caches together may promise 1/SHARE of the free heap. */
#define SHARE 8
/* In a large heap, one cache may promise this much more than the bytes in use. */
#define ALLOWANCE (4 * MIB)
/* A bin that only misses, or only overflows, grows until it holds this much. */
#define ONE_WAY_BYTES (64 * KIB)
#define ONE_WAY_BLOCKS 256
/* One refill cuts at most this much out of the arena. */
#define CARVE_BYTES (4 * KIB)
#define MOST_BLOCKS 4096
/* At its budget, a cache halves some other bin for every so many bins that it cannot grow. */
#define DENIALS_PER_HALVING 16

cache_list cl_caches;

static void *no_blocks[1];

static void empty_bin(bin *b)
{
    b->end = no_blocks + 1;
    store_relaxed(&b->top, b->end);
}

static void *take_overhead(size_t size)
{
    chunk *c = cl_arena_take(chunk_size_for(size), cl_arena.end);
    if (!c)
        return NULL;
    cl_caches.overhead += chunk_size(c);
    return chunk_block(c);
}

static void give_overhead(void *block)
{
    cl_caches.overhead -= chunk_size(chunk_of(block));
    cl_arena_give(chunk_of(block));
}

static bool within_share(size_t promised, size_t caches)
{
    return (promised + sizeof(cache)) * caches * SHARE <= arena_free_bytes();
}

cache *cl_cache_create(void)
{
    /* Asking for more than fit_share does keeps a cache from coming and going at the margin. */
    cache *c = within_share(sizeof(cache), cl_caches.count + 1) ? take_overhead(sizeof *c) : NULL;
    if (!c)
        return NULL;
    memset(c, 0, sizeof *c);
    for (unsigned size_class = 0; size_class < CLASS_COUNT; size_class++)
        empty_bin(&c->bins[size_class]);

    c->next = cl_caches.first;
    c->link = &cl_caches.first;
    if (c->next)
        c->next->link = &c->next;
    cl_caches.first = c;
    cl_caches.count++;
    return c;
}

/* The oldest blocks that no longer fit go to the arena. With no room for a new array, all do. */
static void resize_bin(cache *c, unsigned size_class, size_t capacity)
{
    bin *b = &c->bins[size_class];
    void **old = bin_base(c, size_class);
    size_t count = bin_count(c, size_class);
    void **array = capacity ? take_overhead((capacity + 1) * sizeof(void *)) : NULL;
    size_t kept = array ? min_size(count, capacity) : 0;

    cl_give_blocks(old, count - kept);
    if (array) {
        array[0] = NULL;
        memcpy(array + 1, old + count - kept, kept * sizeof(void *));
        b->end = array + 1 + capacity;
        store_relaxed(&b->top, array + 1 + kept);
    } else {
        capacity = 0;
        empty_bin(b);
    }
    if (c->capacity[size_class])
        give_overhead(old - 1);
    c->promised += (capacity - c->capacity[size_class]) * class_size(size_class);
    c->capacity[size_class] = (uint16_t)capacity;
}

static void halve_bin(cache *c, unsigned size_class)
{
    size_t capacity = c->capacity[size_class];
    if (capacity)
        resize_bin(c, size_class, capacity > 2 ? capacity / 2 : 0);
}

void cl_cache_destroy(cache *c)
{
    for (unsigned size_class = 1; c->promised; size_class++)
        if (c->capacity[size_class])
            resize_bin(c, size_class, 0);
    *c->link = c->next;
    if (c->next)
        c->next->link = c->link;
    cl_caches.count--;
    give_overhead(c);
}

bool cl_cache_fit_share(cache *c)
{
    while (unlikely(!within_share(c->promised, cl_caches.count))) {
        if (!c->promised)
            return false;
        for (unsigned size_class = 1; size_class < CLASS_COUNT; size_class++)
            halve_bin(c, size_class);
    }
    return true;
}

void cl_cache_adapt(cache *c, unsigned size_class, bin_event event)
{
    size_t size = class_size(size_class);
    size_t capacity = c->capacity[size_class];
    bool two_way = c->last_event[size_class] && c->last_event[size_class] != event;
    bool small = capacity < ONE_WAY_BLOCKS && capacity * size < ONE_WAY_BYTES;
    c->last_event[size_class] = (uint8_t)event;
    if (!(two_way || small) || capacity >= MOST_BLOCKS)
        return;

    /* Growth stops a quarter short of the share, so that a heap that is filling up shrinks each
     * cache now and then rather than at every call. */
    size_t added = capacity ? capacity : size_class <= LAST_EXACT_CLASS ? 8 : 2;
    size_t promised = c->promised + added * size;
    if (within_share(promised + promised / 3, cl_caches.count) &&
        promised <= ALLOWANCE + cl_arena.used) {
        resize_bin(c, size_class, capacity + added);
    } else if (++c->denials % DENIALS_PER_HALVING == 0) {
        unsigned victim = c->denials / DENIALS_PER_HALVING % CLASS_COUNT;
        if (victim != size_class)
            halve_bin(c, victim);
    }
}

void *cl_cache_refill(cache *c, unsigned size_class, const char *ceiling)
{
    void **base = bin_base(c, size_class);
    size_t half = c->capacity[size_class] / 2;
    size_t count = cl_depot_get(size_class, base, half);
    if (!count) {
        size_t carved = max_size((uint32_t)CARVE_BYTES / (uint32_t)class_size(size_class), 1);
        count = cl_arena_take_many(size_class, base, min_size(half, carved), ceiling);
    }
    store_relaxed(&c->bins[size_class].top, base + count);
    return bin_pop(&c->bins[size_class]);
}

void cl_cache_spill(cache *c, unsigned size_class)
{
    void **base = bin_base(c, size_class);
    size_t half = c->capacity[size_class] / 2;
    cl_depot_put(size_class, base, half);
    memcpy(base, base + half, half * sizeof(void *));
    store_relaxed(&c->bins[size_class].top, base + half);
}

size_t cl_caches_held_bytes(void)
{
    size_t bytes = 0;
    for (const cache *c = cl_caches.first; c; c = c->next)
        for (unsigned size_class = 1; size_class < CLASS_COUNT; size_class++)
            bytes += bin_count(c, size_class) * class_size(size_class);
    return bytes;
}
