#include "core/heap/thread_cache.h"

#include "core/base/libc.h"
#include "core/heap/arena.h"
#include "core/heap/central_list.h"

/* All caches together may promise 1/SHARE of the free heap. */
#define SHARE 8
/* In a large heap, one cache may promise this much more than the bytes in use. */
#define ALLOWANCE (2 * MIB)
#define LEAST_RATION MIB
/* A bin that swings both ways grows to this many blocks. It then misses about once in a thousand
 * calls, and more room would only let the heap creep as blocks wander between threads. */
#define USUAL_BLOCKS 64
/* Small blocks that wander leave two threads writing to one cache line. So where there are other
 * threads, their bins grow until they hold this much. */
#define PRIVATE_BYTES (16 * KIB)
/* A bin that only misses, or only overflows, grows until it holds this much. */
#define ONE_WAY_BYTES (64 * KIB)
/* After a streak too long to be chance it grows further, so that blocks change threads in large
 * batches, if that leaves the cache room for its other needs. The hardened build has no relay, and
 * would take a third longer without this. */
#define LONG_STREAK 24
#define STREAK_BYTES (256 * KIB)
#define STREAK_BLOCKS 2048
/* One refill cuts at most this much out of the arena. */
#define CARVE_BYTES (4 * KIB)
/* Large blocks are costly to keep, so their bins open only after this many turns of direction. */
#define TURNS_TO_OPEN 32
/* At its budget, a cache halves some other bin for every so many bins that it cannot grow. */
#define DENIALS_PER_HALVING 16

/* The delay line costs a dozen instructions, so it opens only once headers are unlikely to be in
 * the processor's cache, and only for a cache that has this much room to spare. */
#define COLD_HEAP_BYTES MIB
#define ROOM_TO_DELAY (128 * KIB)
#define USUAL_DELAYED_CLASS (LAST_EXACT_CLASS + 2 * 16) /* 2 KiB */
#define LAST_DELAYED_CLASS (LAST_FINE_CLASS + 2 * 8)    /* 32 KiB */

/* A cache streams only if it could promise this much more. It promises none of it, since what is in
 * a parcel can be taken back. */
#define ROOM_TO_STREAM (2 * MIB)

#define ALLOCATION_BUFFER_BYTES (64 * KIB)
#define SHORTEST_HEADROOM (4 * KIB)
#define HEADROOM_LIMIT (2 * MIB)

cache_list cl_caches;

static void *no_blocks[1];

/* When hardened, caches are out of the reach of overflows. One with no `link` is vacant. */
static struct {
    _Alignas(CACHE_LINE) cache cache;
} homes[HARDENED ? 64 : 1];

void cl_caches_init(void)
{
    cl_caches = (cache_list){.ration = SIZE_MAX};
    for (size_t i = 0; HARDENED && i < COUNT_OF(homes); i++)
        homes[i].cache.link = NULL;
}

static void empty_bin(bin *b)
{
    b->end = no_blocks + 1;
    store_relaxed(&b->top, b->end);
}

/* What follows may be another thread's, and processors fetch cache lines in pairs. */
static void *take_overhead(size_t size)
{
    size_t padding = cl_caches.count > 1 ? 2 * CACHE_LINE : 0;
    return cl_arena_take_overhead(size + padding, &cl_caches.overhead);
}

static void give_overhead(void *block)
{
    cl_arena_give_overhead(block, &cl_caches.overhead);
}

static bool within_share(size_t promised, size_t caches)
{
    return (promised + sizeof(cache)) * caches * SHARE <= arena_free_bytes() &&
           promised <= cl_caches.ration;
}

/* Growth stops a quarter short of the share, so that a heap that is filling up shrinks each cache
 * now and then rather than at every call. */
static bool can_promise(const cache *c, size_t more)
{
    size_t promised = c->promised + more;
    return within_share(promised + promised / 3, cl_caches.count) &&
           promised <= ALLOWANCE + cl_arena.used;
}

static cache *find_home(void)
{
    if (!HARDENED)
        return take_overhead(sizeof(cache));
    for (size_t i = 0; i < COUNT_OF(homes); i++)
        if (!homes[i].cache.link)
            return &homes[i].cache;
    return NULL;
}

cache *cl_cache_create(void)
{
    /* Asking for more than fit_share does keeps a cache from coming and going at the margin. */
    cache *c = within_share(sizeof(cache), cl_caches.count + 1) ? find_home() : NULL;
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

    cl_give_blocks(size_class, old, count - kept);
    if (array) {
        heap_expect_entries(array, 1 + capacity);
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

static void drop(cache *c, bump_region *r)
{
    if (!r->start)
        return;
    chunk_set_size(r->start, load_relaxed(&r->size));
    cl_arena_give(r->start);
    bump_set(r, NULL, 0);
    c->promised -= r->limit;
    r->limit = 0;
}

static void close_delay_line(cache *c)
{
    if (!c->delayed.classes)
        return;
    for (size_t place = 0; place < DELAY; place++) {
        unsigned size_class = delayed_class(&c->delayed, place);
        void *entry = delay_exchange(&c->delayed, place, NULL, 0);
        cl_give_blocks(size_class, &entry, size_class != 0);
    }
    c->promised -= DELAY * class_size(c->delayed.classes);
    c->delayed.classes = 0;
}

static void widen_delay_line(cache *c, unsigned classes)
{
    if (classes <= c->delayed.classes || cl_arena.used < COLD_HEAP_BYTES)
        return;
    size_t added = DELAY * (class_size(classes) - class_size(c->delayed.classes));
    if (can_promise(c, added + ROOM_TO_DELAY)) {
        c->delayed.classes = classes;
        c->promised += added;
    }
}

/* Whether a block is delayed is hard to predict if the program's sizes lie on both sides of the
 * limit. So the line takes every class that has a bin, unless some are too large to hold back. */
static void fit_delay_line(cache *c)
{
    if (c->last_opened <= LAST_DELAYED_CLASS)
        widen_delay_line(c, (unsigned)max_size(c->last_opened, USUAL_DELAYED_CLASS));
    else if (c->delayed.classes > USUAL_DELAYED_CLASS)
        close_delay_line(c);
    widen_delay_line(c, USUAL_DELAYED_CLASS);
}

static void drop_parcels(cache *c)
{
    cl_parcel_destroy(&c->stream.outgoing);
    cl_parcel_destroy(&c->incoming);
}

void cl_cache_drop_headroom(cache *c)
{
    drop(c, &c->headroom);
}

size_t cl_cache_headroom_size(const cache *c, size_t size)
{
    size_t whole = min_size(max_size(2 * size, SHORTEST_HEADROOM), HEADROOM_LIMIT);
    return whole > size && can_promise(c, whole) ? whole - size : 0;
}

void cl_cache_lay_headroom(cache *c, chunk *grown)
{
    size_t size = chunk_size(grown);
    size_t length = min_size(cl_cache_headroom_size(c, size), cl_arena_room_after(grown));
    if (!length)
        return;
    cl_arena_resize(grown, size + length);
    bump_set(&c->headroom, grown, size + length);
    bump_move_line(&c->headroom, grown, size);
    c->headroom.limit = size + length;
    c->promised += c->headroom.limit;
}

void cl_cache_destroy(cache *c)
{
    drop_parcels(c);
    close_delay_line(c);
    drop(c, &c->headroom);
    drop(c, &c->allocation_buffer);
    for (unsigned size_class = 1; c->promised; size_class++)
        if (c->capacity[size_class])
            resize_bin(c, size_class, 0);
    *c->link = c->next;
    if (c->next)
        c->next->link = c->link;
    cl_caches.count--;
    c->link = NULL;
    if (!HARDENED)
        give_overhead(c);
}

bool cl_cache_fit_share(cache *c)
{
    while (unlikely(!within_share(c->promised, cl_caches.count))) {
        if (!c->promised)
            return false;
        drop_parcels(c);
        close_delay_line(c);
        drop(c, &c->headroom);
        drop(c, &c->allocation_buffer);
        for (unsigned size_class = 1; size_class < CLASS_COUNT; size_class++)
            halve_bin(c, size_class);
    }
    return true;
}

void cl_caches_tighten(void)
{
    size_t largest = 0;
    for (const cache *c = cl_caches.first; c; c = c->next)
        largest = max_size(largest, c->promised);
    cl_caches.ration = max_size(min_size(largest, cl_caches.ration) / 4 * 3, LEAST_RATION);
}

void cl_caches_relax(void)
{
    cl_caches.ration = SIZE_MAX;
}

static bool deserves_more(cache *c, unsigned size_class, bin_event event)
{
    size_t capacity = c->capacity[size_class];
    uint8_t *tally = &c->tally[size_class];
    bool turned = c->last_event[size_class] && c->last_event[size_class] != event;
    bool is_small = capacity * class_size(size_class) < ONE_WAY_BYTES;
    c->last_event[size_class] = (uint8_t)event;

    if (size_class <= LAST_FINE_CLASS) {
        *tally = turned ? 0 : (uint8_t)min_size(*tally + 1U, LONG_STREAK);
        if (*tally == LONG_STREAK)
            return capacity * class_size(size_class) < STREAK_BYTES && capacity < STREAK_BLOCKS &&
                   (is_small || can_promise(c, STREAK_BYTES + ROOM_TO_DELAY));
    } else if (*tally < TURNS_TO_OPEN) {
        *tally += turned;
        return false;
    }
    if (cl_caches.count > 1 && size_class <= LAST_EXACT_CLASS &&
        capacity * class_size(size_class) < PRIVATE_BYTES)
        return true;
    return (turned || is_small) && capacity < USUAL_BLOCKS;
}

void cl_cache_adapt(cache *c, unsigned size_class, bin_event event)
{
    if (!deserves_more(c, size_class, event))
        return;
    size_t size = class_size(size_class);
    size_t capacity = c->capacity[size_class];
    size_t added = capacity ? capacity : size_class <= LAST_EXACT_CLASS ? 8 : 2;
    if (can_promise(c, added * size)) {
        resize_bin(c, size_class, capacity + added);
        c->last_opened = (unsigned)max_size(c->last_opened, size_class);
    } else if (++c->denials % DENIALS_PER_HALVING == 0) {
        unsigned victim = c->denials / DENIALS_PER_HALVING % CLASS_COUNT;
        if (victim != size_class)
            halve_bin(c, victim);
    }
}

/* Threads whose small blocks alternate in memory steal each other's cache lines, if only through
 * prefetching. So each cuts its fresh ones from a stretch of its own. */
static size_t take_from_buffer(cache *c, unsigned size_class, void **blocks, size_t wanted,
                               const char *ceiling)
{
    size_t size = class_size(size_class);
    if (load_relaxed(&c->allocation_buffer.size) <= wanted * size) {
        drop(c, &c->allocation_buffer);
        chunk *fresh = can_promise(c, ALLOCATION_BUFFER_BYTES)
                           ? cl_arena_take(ALLOCATION_BUFFER_BYTES, ceiling)
                           : NULL;
        if (!fresh)
            return 0;
        bump_set(&c->allocation_buffer, fresh, ALLOCATION_BUFFER_BYTES);
        c->promised += c->allocation_buffer.limit = ALLOCATION_BUFFER_BYTES;
    }
    for (size_t i = wanted; i--;) {
        chunk *cut = c->allocation_buffer.start;
        bump_move_line(&c->allocation_buffer, cut, size);
        cut->size_class = (uint8_t)size_class;
        blocks[i] = park(chunk_block(cut));
    }
    return wanted;
}

/* A hole lies among what other threads use, so a few small ones are better left. */
static bool holes_are_worth_sharing(void)
{
    size_t below_top = (size_t)((char *)cl_arena.top - (char *)cl_arena.first);
    return below_top > cl_arena.used + ALLOCATION_BUFFER_BYTES;
}

static size_t carve(cache *c, unsigned size_class, void **blocks, size_t most, const char *ceiling)
{
    size_t fitting = (uint32_t)CARVE_BYTES / (uint32_t)class_size(size_class);
    size_t wanted = min_size(most, max_size(fitting, 1));
    size_t count = 0;
    if (cl_caches.count > 1 && fitting) {
        if (holes_are_worth_sharing())
            count = cl_arena_take_many(size_class, blocks, wanted, (const char *)cl_arena.top);
        count = count ? count : take_from_buffer(c, size_class, blocks, wanted, ceiling);
    }
    return count ? count : cl_arena_take_many(size_class, blocks, wanted, ceiling);
}

void *cl_cache_refill(cache *c, unsigned size_class, const char *ceiling)
{
    void **base = bin_base(c, size_class);
    size_t half = c->capacity[size_class] / 2;
    VERIFY(!bin_count(c, size_class)); /* a damaged entry looks like the bottom */
    size_t count = cl_central_get(size_class, base, half);
    count = count ? count : carve(c, size_class, base, half, ceiling);
    store_relaxed(&c->bins[size_class].top, base + count);
    stream_note_miss(&c->stream);
    return bin_pop(c, size_class);
}

void cl_cache_spill(cache *c, unsigned size_class)
{
    void **base = bin_base(c, size_class);
    size_t half = c->capacity[size_class] / 2;
    fit_delay_line(c);
    cl_central_put(size_class, base, half);
    memcpy(base, base + half, half * sizeof(void *));
    store_relaxed(&c->bins[size_class].top, base + half);
    if (size_class <= LAST_FINE_CLASS &&
        stream_note_spill(&c->stream, half * class_size(size_class)) &&
        can_promise(c, ROOM_TO_STREAM))
        stream_open(&c->stream, cl_parcel_create());
}

size_t cl_cache_count(const cache *c, unsigned size_class)
{
    size_t count = bin_count(c, size_class);
    for (size_t place = 0; place < DELAY; place++)
        count += delayed_class(&c->delayed, place) == size_class;
    return count;
}

size_t cl_caches_held_bytes(void)
{
    size_t bytes = 0;
    for (const cache *c = cl_caches.first; c; c = c->next) {
        bytes += load_relaxed(&c->headroom.size) + load_relaxed(&c->allocation_buffer.size);
        for (unsigned size_class = 1; size_class < CLASS_COUNT; size_class++)
            bytes += bin_count(c, size_class) * class_size(size_class);
        for (size_t place = 0; place < DELAY; place++)
            bytes += class_size(delayed_class(&c->delayed, place));
    }
    return bytes;
}
