#include "core/heap/relay.h"

#include "core/base/libc.h"
#include "core/heap/arena.h"

/* A parcel is sent once it seems to hold this much, so that its blocks are soon used again. */
#define PARCEL_BYTES (128 * KIB)
#define FEWEST_BLOCKS 48
/* How many of its blocks are looked at for that. */
#define SAMPLES 32

relay cl_relay;

static uint64_t with_top(uint64_t stack, uint16_t number)
{
    return (stack | UINT16_MAX) + 1 + number;
}

/* No cache may still name the parcel: a fork could catch it in both places. */
static void push(parcel_stack *stack, const parcel *p)
{
    uint64_t seen = load_relaxed(stack);
    uint16_t number = (uint16_t)p->number;
    do
        store_relaxed(&cl_relay.below[number], (uint16_t)seen);
    while (!atomic_compare_exchange_weak(stack, &seen, with_top(seen, number)));
}

static parcel *pop(parcel_stack *stack)
{
    for (uint64_t seen = load_acquire(stack); (uint16_t)seen;) {
        uint16_t below = load_relaxed(&cl_relay.below[(uint16_t)seen]);
        if (atomic_compare_exchange_weak(stack, &seen, with_top(seen, below)))
            return cl_relay.parcels[(uint16_t)seen];
    }
    return NULL;
}

static parcel *pop_full(void)
{
    parcel *p = pop(&cl_relay.full);
    if (p)
        cl_relay.guessed_bytes -= p->guessed_bytes;
    return p;
}

static bool has_room(void)
{
    return load_relaxed(&cl_relay.guessed_bytes) < load_relaxed(&cl_relay.most_bytes);
}

/* One block is picked at random from each part of the parcel, or a program that frees in a pattern
 * might always show the same kind. Their headers are fetched together. */
static size_t guess_size(const parcel *p, size_t count)
{
    chunk *samples[SAMPLES];
    size_t total = 0;
    uint64_t random = (uintptr_t)p->entries[p->first] - cl_heap_bounds.first_block;
    for (size_t i = 0; i < SAMPLES; i++) {
        random = scramble(random + 1);
        size_t place = (i * count + ((random >> 32) * count >> 32)) / SAMPLES;
        __builtin_prefetch(samples[i] = chunk_of(p->entries[p->first + place]));
    }
    for (size_t i = 0; i < SAMPLES; i++)
        total += chunk_size(samples[i]);
    return total / SAMPLES;
}

static void swap(parcel **held, parcel *empty)
{
    parcel *full = *held;
    lock_take(&full->lock);
    size_t count = full->capacity - full->first;
    size_t size = count ? guess_size(full, count) : PARCEL_BYTES;
    lock_drop(&full->lock);
    empty->capacity =
        (uint32_t)min_size(max_size(PARCEL_BYTES / size, FEWEST_BLOCKS), PARCEL_BLOCKS);
    full->guessed_bytes = (uint32_t)(count * size);
    cl_relay.guessed_bytes += count * size;
    *held = empty;
    push(&cl_relay.full, full);
}

bool cl_relay_send(parcel **held)
{
    parcel *empty = has_room() ? pop(&cl_relay.empty) : NULL;
    if (empty)
        swap(held, empty);
    return empty;
}

/* The compilers would only ask for a copy to read, unless they are told which processor it is. */
static inline void prefetch_to_write(const void *address)
{
#ifdef __x86_64__
    __asm__ volatile("prefetchw (%0)" : : "r"(address));
#else
    __builtin_prefetch(address, 1);
#endif
}

/* Fetches the blocks of the next round, whose entries lie before `end`. Rounds are short, since a
 * processor can wait for only a few dozen cache lines at once. */
static void prefetch_round(const parcel *p, size_t end)
{
    for (size_t stop = end - min_size(MOST_UNPACKED, end - p->first); end > stop; end--) {
        chunk *c = chunk_of(p->entries[end - 1]);
        prefetch_to_write(c);
        prefetch_to_write(chunk_at(c, CACHE_LINE));
    }
}

size_t cl_relay_unpack(parcel **held, void *entries[MOST_UNPACKED])
{
    bool is_new = !*held;
    parcel *p = is_new ? pop_full() : *held;
    if (!p)
        return 0;
    lock_take(&p->lock);
    size_t end = load_relaxed(&p->end);
    if (is_new) {
        for (size_t back = 1; back <= end; back += CACHE_LINE / sizeof *entries)
            __builtin_prefetch(&p->entries[end - back]);
        prefetch_round(p, end);
    }
    size_t count = min_size(MOST_UNPACKED, end - p->first);
    end -= count;
    memcpy(entries, p->entries + end, count * sizeof *entries);
    prefetch_round(p, end);
    bool is_empty = end == p->first;
    if (is_empty)
        end = p->first = 0;
    store_relaxed(&p->end, (uint32_t)end);
    lock_drop(&p->lock);
    *held = is_empty ? NULL : p;
    if (is_empty)
        push(&cl_relay.empty, p);
    return count;
}

parcel *cl_parcel_create(void)
{
    parcel *p = pop(&cl_relay.empty);
    if (p)
        return p;
    uint32_t number = 1;
    while (number < MOST_PARCELS && cl_relay.parcels[number])
        number++;
    p = number < MOST_PARCELS ? cl_arena_take_overhead(sizeof *p, &cl_relay.overhead) : NULL;
    if (!p)
        return NULL;
    memset(p, 0, offsetof(parcel, entries));
    p->number = number;
    p->capacity = FEWEST_BLOCKS;
    return cl_relay.parcels[number] = p;
}

static void merge(parcel *p)
{
    lock_take(&p->lock);
    uint32_t end = load_acquire(&p->end);
    cl_give_blocks(0, p->entries + p->first, end - p->first);
    p->first = end;
    lock_drop(&p->lock);
}

void cl_relay_send_surely(parcel **held, size_t most_bytes)
{
    store_relaxed(&cl_relay.most_bytes, most_bytes);
    parcel *empty = has_room() ? cl_parcel_create() : NULL;
    if (empty) {
        swap(held, empty);
    } else {
        merge(*held);
        (*held)->first = 0;
        store_relaxed(&(*held)->end, 0);
    }
}

void cl_parcel_destroy(parcel **held)
{
    parcel *p = *held;
    if (!p)
        return;
    *held = NULL;
    merge(p);
    cl_relay.parcels[p->number] = NULL;
    cl_arena_give_overhead(p, &cl_relay.overhead);
}

bool cl_relay_merge_one(void)
{
    parcel *p = HARDENED ? NULL : pop_full();
    bool is_there = p;
    cl_parcel_destroy(&p);
    return is_there;
}

void cl_relay_drain(void)
{
    if (!cl_relay.overhead)
        return;
    while (cl_relay_merge_one())
        continue;
    for (parcel *p; (p = pop(&cl_relay.empty));)
        cl_parcel_destroy(&p);
    for (size_t number = 1; number < MOST_PARCELS; number++)
        if (cl_relay.parcels[number])
            merge(cl_relay.parcels[number]);
}

void cl_relay_hold(bool holds)
{
    for (size_t number = 1; cl_relay.overhead && number < MOST_PARCELS; number++)
        if (cl_relay.parcels[number])
            (holds ? lock_take : lock_drop)(&cl_relay.parcels[number]->lock);
}
