/* A thread's cache: for each class, a stack of parked blocks. Unless hardened, neither a push nor
 * a pop touches the block, so a block that crosses threads costs no cache miss here.
 *
 *     | NULL | oldest | ... | newest |      |      |
 *            ^ bin_base             ^ top         ^ end
 *
 * A bin starts with no capacity and earns it by missing and overflowing. What all bins of all
 * caches could hold together stays a small share of the free heap, so caches melt away as the
 * heap fills.
 *
 * Only the owner pushes and pops. Everything else needs the arena's lock as well. */
#ifndef CL_HEAP_THREAD_CACHE_H
#define CL_HEAP_THREAD_CACHE_H

#include "core/heap/bump_region.h"
#include "core/heap/delay_line.h"
#include "core/heap/stream.h"

typedef struct bin {
    _Atomic(void **) top; /* atomic only so that statistics may read it */
    void **end;
} bin;

typedef enum bin_event { BIN_MISS = 1, BIN_OVERFLOW } bin_event;

typedef struct cache {
    bin bins[CLASS_COUNT]; /* bin 0 never has capacity */
    delay_line delayed;    /* what it could hold is part of `promised` */
    block_stream stream;
    parcel *incoming; /* partly unpacked, or NULL */
    uint16_t capacity[CLASS_COUNT];
    uint8_t last_event[CLASS_COUNT];
    uint8_t tally[CLASS_COUNT]; /* for a fine class the current streak; for a coarse one, turns */
    size_t promised;            /* what the bins would hold if all were full */
    bump_region headroom;       /* the limits of these two are part of `promised` */
    bump_region allocation_buffer; /* used only when there are other threads */
    unsigned denials;
    unsigned last_opened; /* no bin above this one has had capacity */
    struct cache *next;
    struct cache **link;
} cache;

typedef struct cache_list {
    cache *first;
    size_t count;
    size_t overhead; /* bytes of the arena in cache structures and bin arrays */
    size_t ration;   /* the most that one cache may promise, whatever its share */
} cache_list;

INTERNAL extern cache_list cl_caches;

static inline void *bin_pop(cache *c, unsigned size_class)
{
    bin *b = &c->bins[size_class];
    void **top = load_relaxed(&b->top);
    void *block = unpark(top[-1], size_class);
    if (likely(block))
        store_relaxed(&b->top, top - 1);
    return block;
}

static inline bool bin_push(bin *b, void *block)
{
    __asm__("" : "+r"(b)); /* or GCC works the address out twice */
    void **top = load_relaxed(&b->top);
    if (unlikely(top == b->end))
        return false;
    *top = park(block);
    store_relaxed(&b->top, top + 1);
    return true;
}

/* Takes the block, unless the bin that is needed is full. */
static inline bool cache_push(cache *c, void *block, unsigned size_class)
{
    if (likely(!is_delayed(&c->delayed, size_class)))
        return bin_push(&c->bins[size_class], block);
    size_t oldest = c->delayed.oldest;
    bin *b = &c->bins[delayed_class(&c->delayed, oldest)];
    __asm__("" : "+r"(b));
    void **top = load_relaxed(&b->top);
    if (unlikely(top == b->end))
        return false;
    *top = delay_exchange(&c->delayed, oldest, park(block), size_class);
    store_relaxed(&b->top, top + 1);
    return true;
}

/* The same for a block that is to skip the delay line. */
static inline bool cache_push_at_once(cache *c, void *block)
{
    return bin_push(&c->bins[chunk_of(block)->size_class], block);
}

static inline void **bin_base(const cache *c, unsigned size_class)
{
    return c->bins[size_class].end - c->capacity[size_class];
}

static inline size_t bin_count(const cache *c, unsigned size_class)
{
    return (size_t)(load_relaxed(&c->bins[size_class].top) - bin_base(c, size_class));
}

void cl_caches_init(void);

/* A new, empty cache, or NULL if the heap is too full to afford one. */
cache *cl_cache_create(void);

/* Returns the cache and all it holds to the arena. */
void cl_cache_destroy(cache *c);

/* Shrinks the cache to its present share of the heap. Returns false if that share is too small for
 * a cache to be worth keeping. */
bool cl_cache_fit_share(cache *c);

/* The first has the largest caches shrink at their next call, and the second lifts that limit. */
void cl_caches_tighten(void);
void cl_caches_relax(void);

/* Notes that a bin was found empty or full, and enlarges it if that is likely to help. */
void cl_cache_adapt(cache *c, unsigned size_class, bin_event event);

/* Restocks an empty bin that has capacity, and pops a block. Returns NULL if there is none to be
 * had below `ceiling`. */
void *cl_cache_refill(cache *c, unsigned size_class, const char *ceiling);

/* Moves the older half of a full bin to its central list. */
void cl_cache_spill(cache *c, unsigned size_class);

/* Gives the headroom back to the arena. */
void cl_cache_drop_headroom(cache *c);

/* Lays headroom behind `grown`, if there is room there and in the cache's share. The cache must
 * have none. */
void cl_cache_lay_headroom(cache *c, chunk *grown);

/* How much headroom the cache could have behind a chunk of `size` bytes. May be 0. */
size_t cl_cache_headroom_size(const cache *c, size_t size);

/* How many blocks of the class wait in the cache. */
size_t cl_cache_count(const cache *c, unsigned size_class);

/* Bytes in the blocks that wait in all caches. */
size_t cl_caches_held_bytes(void);

#endif
