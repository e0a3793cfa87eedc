#include "core/debugmalloc/shard.h"

#include "core/base/memcheck.h"
#include "core/debugmalloc/options.h"
#include "core/debugmalloc/port.h"
#include "core/debugmalloc/room.h"
#include "core/debugmalloc/watch.h"

/* Blocks that leave the quarantine are read back, so it should fit in the processor's cache. */
#define USUAL_QUARANTINE (128 * KIB)
#define BYTES_PER_ENTRY 64
#define BYTES_PER_WATCHED_ENTRY 120
#define MOST_SPARE_BYTES (4 * MIB)
#define MOST_STACK_CACHE_BYTES (2 * MIB)

shard cl_shards[SHARDS];
uint32_t cl_abandoned_shards;
_Thread_local checker_thread cl_checker_thread;

/* The address of a thread's variables names it from one call into the enclave to the next. */
static _Atomic(checker_thread *) last_user[SHARDS];

static spares no_spares;

static size_t quarantine_limit(void)
{
    size_t heap = cl_port_heap_size();
    if (option(OPTION_QUARANTINE) != QUARANTINE_BY_HEAP)
        return option(OPTION_QUARANTINE);
    return heap ? min_size(heap / 16, USUAL_QUARANTINE) : USUAL_QUARANTINE;
}

/* Only those that have freed a watched block. */
static atomic_size_t shards_in_use;

static size_t watched_limit(void)
{
    size_t room = option(OPTION_QUARANTINE) == QUARANTINE_BY_HEAP ? cl_room_for_quarantine() : 0;
    return max_size(room / max_size(load_relaxed(&shards_in_use), 1), quarantine_limit());
}

void cl_shard_fit_quarantine(shard *s)
{
    if (unlikely(!s->has_freed))
        shards_in_use++;
    s->has_freed = true;
    s->quarantine.limit = watched_limit();
}

static size_t ring_entries(size_t limit, size_t share)
{
    size_t usual = min_size(limit / BYTES_PER_ENTRY, share / sizeof(freed_block));
    if (!is_watched())
        return usual;
    size_t shards = 1 + load_relaxed(&shards_in_use);
    return max_size(usual, min_size(watched_limit() / BYTES_PER_WATCHED_ENTRY,
                                    4 * share / shards / sizeof(freed_block)));
}

static size_t power_of_two_below(size_t value)
{
    return (size_t)1 << highest_bit(value | 1);
}

/* There must be room for a batch, and for what is left of the one before. */
static size_t spare_limit(void)
{
    size_t heap = cl_port_heap_size();
    size_t most =
        max_size(is_watched() ? 2 * (watched_limit() / BATCH_SHARE) : 0, MOST_SPARE_BYTES);
    return heap ? min_size(heap / 16, most) : min_size(most, 4 * MOST_SPARE_BYTES);
}

/* The stacks come to about twice `class_bytes`. */
static spares *make_spares(size_t share)
{
    size_t class_bytes = min_size(share, spare_limit()) / 4;
    size_t entries = 0;
    for (size_t index = 0; index < SPARE_CLASSES; index++)
        entries += spare_capacity(index, class_bytes);
    spares *fresh = share >= 2 * sizeof *fresh
                        ? cl_port_metadata(sizeof *fresh + entries * sizeof(uintptr_t), false)
                        : NULL;
    if (!fresh)
        return NULL;
    if (is_watched() && cl_room_for_quarantine())
        fresh->sorter = cl_make_spare_sorter();
    uintptr_t *next = (uintptr_t *)(fresh + 1);
    for (size_t index = 0; index < SPARE_CLASSES; next += fresh->stacks[index++].capacity)
        fresh->stacks[index] =
            (spare_stack){next, 0, (uint32_t)spare_capacity(index, class_bytes), 0, 0};
    return fresh;
}

/* Expects the lock, and lets go of it to ask for memory. */
static void set_up(shard *s)
{
    quarantine *q = &s->quarantine;
    if (!q->ring)
        *q = (quarantine){.ring = s->small_ring, .mask = COUNT_OF(s->small_ring) - 1};
    s->is_set_up = true;
    size_t had = q->mask + 1;
    bool has_stack_cache = s->learning.cache.table;
    if (!s->spares)
        s->spares = &no_spares;
    bool has_spares = s->spares != &no_spares;
    lock_drop(&s->lock);

    watch(WATCH_IGNORE, 0, 0); /* only to learn whether there is an engine */
    size_t limit = quarantine_limit();
    size_t share = cl_port_metadata_size() / 16;
    size_t entries = power_of_two_below(ring_entries(limit, share));
    size_t cache_size = power_of_two_below(min_size(share, MOST_STACK_CACHE_BYTES));
    freed_block *ring = entries > had ? cl_port_metadata(entries * sizeof *ring, false) : NULL;
    void *stacks =
        !has_stack_cache && cache_size >= 4 * KIB ? cl_port_metadata(cache_size, false) : NULL;

    spares *fresh = has_spares || !limit ? NULL : make_spares(share);

    lock_take(&s->lock);
    q->limit = is_watched() ? watched_limit() : limit;
    if (fresh && s->spares == &no_spares)
        s->spares = fresh;
    if (s->spares != &no_spares)
        s->spares->limit = limit ? spare_limit() : 0;
    if (ring && entries > q->mask) {
        for (size_t i = q->oldest; i != q->next; i++)
            ring[i & (entries - 1)] = q->ring[i & q->mask];
        q->ring = ring;
        q->mask = entries - 1;
    }
    if (stacks)
        cl_stack_cache_init(&s->learning.cache, stacks, cache_size);
}

/* Two threads that ever share a shard swap blocks, and then share cache lines for good. So the
 * first few threads start apart. The rest move only if they must, as each shard costs memory. */
static size_t usual_shard(checker_thread *self)
{
    enum { STARTING_SHARDS = 4 };
    static atomic_size_t newcomers;
    if (self->shard)
        return (size_t)(self->shard - cl_shards);
    for (size_t i = 0; i < SHARDS; i++)
        if (load_relaxed(&last_user[i]) == self)
            return i;
    return newcomers++ % STARTING_SHARDS;
}

__attribute__((weak)) void cl_port_attend(void)
{
}

/* Of two threads that meet, the one that came last keeps the shard. */
shard *cl_shard_choose(void)
{
    checker_thread *self = &cl_checker_thread;
    cl_port_attend();
    size_t index = usual_shard(self);
    for (unsigned attempt = 0; !lock_try(&cl_shards[index].lock); attempt++) {
        if (load_relaxed(&last_user[index]) != self && attempt < SHARDS)
            index = (index + 1) % SHARDS;
        else
            cl_lock_wait(attempt);
    }
    if (load_relaxed(&last_user[index]) != self)
        store_relaxed(&last_user[index], self);
    self->shard = &cl_shards[index];
    if (unlikely(!self->shard->is_set_up))
        set_up(self->shard);
    return &cl_shards[index];
}

bool cl_lock_unless_abandoned(spin_lock *lock)
{
    enum { PATIENCE = 10000 };
    for (unsigned attempt = 0; !lock_try(lock); attempt++) {
        if (attempt >= PATIENCE && cl_port_is_ending())
            return false;
        cl_lock_wait(attempt);
    }
    return true;
}

/* From the top down, so that a thread which finds its shard taken finds no fresh one to move to. */
void cl_world_stop(void)
{
    watch(WATCH_IGNORE, 1, 0);
    memcheck_change_silence(1);
    uint32_t abandoned = 0;
    for (size_t i = SHARDS; i--;)
        abandoned |= (uint32_t)!cl_lock_unless_abandoned(&cl_shards[i].lock) << i;
    cl_abandoned_shards = abandoned;
}

void cl_world_resume(void)
{
    watch(WATCH_IGNORE, (uintptr_t)-1, 0);
    memcheck_change_silence(-1);
    uint32_t abandoned = cl_abandoned_shards;
    cl_abandoned_shards = 0;
    for (size_t i = 0; i < SHARDS; i++)
        if (!(abandoned >> i & 1))
            lock_drop(&cl_shards[i].lock);
}

void cl_shards_refresh(void)
{
    for (shard *s = cl_shards; s < cl_shards + SHARDS; s++) {
        lock_take(&s->lock);
        if (s->is_set_up) {
            cl_forget_stacks(&s->learning, s->quarantine.next);
            set_up(s);
        }
        lock_drop(&s->lock);
    }
}
