/* Small blocks that have left the quarantine wait here to be checked and used again. They stay in
 * the registry, marked as freed, so a program in a steady state never writes to it. That matters
 * because threads share its words. The shard's lock guards everything. */
#ifndef CL_DEBUGMALLOC_SPARES_H
#define CL_DEBUGMALLOC_SPARES_H

#include "core/debugmalloc/quarantine.h"
#include "core/debugmalloc/registry.h"
#include "core/debugmalloc/watch.h"

enum { SPARE_LOOKAHEAD = 4 };
enum { SPARE_STEP = 16, LARGEST_SPARE = 2048, SPARE_CLASSES = LARGEST_SPARE / SPARE_STEP + 1 };

typedef struct spare_stack {
    uintptr_t *blocks;
    uint32_t count;
    uint32_t capacity;
    uint32_t fewest;   /* since the last trim; that many have not been needed */
    uint32_t unsorted; /* how many have come in batches since the last sort */
} spare_stack;

typedef struct spares {
    size_t bytes;
    size_t limit;
    size_t offered; /* bytes, since the last trim */
    spare_stack stacks[SPARE_CLASSES];
    struct spare_sorter *sorter; /* NULL where they come in no batches */
} spares;

/* Returns NULL if there is no memory. No lock may be held. */
struct spare_sorter *cl_make_spare_sorter(void);

/* Ends a batch of `count` blocks. Once enough have come to be worth it, the unsorted ones will be
 * taken in the order of their addresses. */
void cl_spares_end_batch(spares *s, size_t count);

/* Each class gets room for the same number of bytes. */
static inline size_t spare_capacity(size_t index, size_t class_bytes)
{
    return class_bytes / total_size(index * SPARE_STEP, sizeof(block_header));
}

static inline spare_stack *spare_stack_for(spares *s, size_t size)
{
    return &s->stacks[stepped_size(size) / SPARE_STEP];
}

/* Threads that free each other's blocks pile up spares by chance, and those would pin the heap in
 * pieces. Twice the limit is long enough for any cycle that fits to have come round. */
static inline bool spares_need_trimming(const spares *s)
{
    return s->offered > 2 * s->limit;
}

/* Those at the bottom would otherwise stay for good. */
static inline void spares_raise_unneeded(spare_stack *stack)
{
    for (size_t i = 0; i < min_size(stack->fewest, stack->count - stack->fewest); i++) {
        uintptr_t old = stack->blocks[i];
        stack->blocks[i] = stack->blocks[stack->count - 1 - i];
        stack->blocks[stack->count - 1 - i] = old;
    }
}

/* A spare is either plain or has its class's wide guards, so its facts say which. */
static inline size_t padding_of_spare(uint64_t facts)
{
    return unlikely(facts & BLOCK_PADDED) ? wide_padding(size_in(facts), sizeof(block_header))
                                          : sizeof(block_header);
}

static inline bool may_be_spare(const freed_block *entry)
{
    return holds_a_block(entry) && size_in(entry->facts) <= LARGEST_SPARE &&
           (likely(!(entry->facts & BLOCK_PADDED)) ||
            padding_of_freed(entry) == padding_of_spare(entry->facts));
}

/* Both are for an entry that may be a spare. The first changes nothing if it returns false. */
static inline bool spares_put(spares *s, const freed_block *entry)
{
    spare_stack *stack = spare_stack_for(s, size_in(entry->facts));
    size_t bytes = s->bytes + entry->footprint;
    size_t offered = s->offered + entry->footprint;
    uint32_t count = stack->count;
    /* One branch for three limits; see usual.h. */
    if (unlikely(((s->limit - bytes) | (2 * s->limit - offered) |
                  ((size_t)stack->capacity - count - 1)) >>
                 63))
        return false;
    stack->blocks[count] = entry->block;
    stack->count = count + 1;
    s->offered = offered;
    s->bytes = bytes;
    return true;
}

static inline void spares_note_refused(spares *s, const freed_block *entry)
{
    if (s->limit)
        s->offered += entry->footprint;
}

/* 0 if it is whole. `size` is any in the block's class. */
static inline __attribute__((always_inline)) uint64_t damage_to_spare(uintptr_t block, size_t size,
                                                                      size_t shard_index)
{
    uint64_t facts = facts_of(block);
    uint64_t damage = (header_of(block)->seal ^ seal_for(block, facts)) |
                      ((facts & (BLOCK_FREED | BLOCK_DAMAGED)) ^ BLOCK_FREED) |
                      (header_of(block)->guard >> SITE_BITS ^ shard_index);
    return damage | changes_to_fill(block, size);
}

static inline __attribute__((always_inline)) bool spare_is_whole(uintptr_t block, size_t size,
                                                                 size_t shard_index)
{
    return !damage_to_spare(block, size, shard_index);
}

/* Brings what handing out a block will touch into the processor's cache. It may be no block.
 * GCC drops a call of any of these as having no effect, unless it has been inlined first. */
static inline __attribute__((always_inline)) void prefetch_bytes(uintptr_t block, size_t size)
{
    __builtin_prefetch(padding_of(block), 1);
    __builtin_prefetch((void *)(block + size / 2), 1);
    __builtin_prefetch((void *)(block + stepped_size(size)), 1);
}

/* With what an engine will touch. */
static inline __attribute__((always_inline)) void prefetch_block(uintptr_t block, size_t size)
{
    prefetch_bytes(block, size);
    if (is_watched()) {
        __builtin_prefetch((void *)(load_relaxed(&cl_engine.summary_offset) + block / 8), 1);
        __builtin_prefetch(registry_find(block));
    }
}

/* The same for a block that will be reached soon after entry `index`. */
static inline __attribute__((always_inline)) void prefetch_after(const quarantine *q, size_t index)
{
    const freed_block *entry = &q->ring[(index + 2 * (size_t)SPARE_LOOKAHEAD) & q->mask];
    prefetch_block(entry->block, size_in(entry->facts));
}

/* After a burst of frees, the spares further down have long left the processor's cache. This gives
 * the one to fetch now. Neither of these takes an empty stack. */
static inline uintptr_t spare_for_later(const spare_stack *stack)
{
    __builtin_prefetch(
        (void *)((uintptr_t)(stack->blocks + stack->count) - 4 * (size_t)CACHE_LINE));
    return stack->blocks[stack->count - min_size(stack->count, 1 + SPARE_LOOKAHEAD)];
}

static inline void spares_pop(spares *s, spare_stack *stack, size_t footprint)
{
    stack->count--;
    stack->fewest = stack->count < stack->fewest ? stack->count : stack->fewest;
    s->bytes -= min_size(s->bytes, footprint);
}

/* A block that can hold `size` bytes, or 0. */
static inline __attribute__((always_inline)) uintptr_t spares_take(spares *s, size_t size)
{
    if (size > LARGEST_SPARE)
        return 0;
    spare_stack *stack = spare_stack_for(s, size);
    if (!stack->count)
        return 0;
    prefetch_block(spare_for_later(stack), size);
    uintptr_t block = stack->blocks[stack->count - 1];
    /* Its header may be damaged. */
    uint64_t facts = size | (facts_of(block) & BLOCK_PADDED);
    spares_pop(s, stack, footprint_for(size, padding_of_spare(facts)));
    return block;
}

/* `fill` is -1 for none. */
static inline __attribute__((always_inline)) void
make_live(uintptr_t block, size_t size, uint64_t facts, int fill, block_origin origin)
{
    if (likely(fill >= 0))
        fill_block(block, size, (uint8_t)fill);
    *(unaligned_word *)(block + size) = TAIL_PATTERN;
    write_header(block, facts, origin);
}

/* Makes a live block of a spare that is whole. */
static inline __attribute__((always_inline)) void
revive_spare(uintptr_t block, size_t size, site_id id, int fill, block_origin origin)
{
    uint64_t facts = size | (uint64_t)id << SIZE_BITS;
    if (unlikely(facts_of(block) & BLOCK_PADDED)) {
        facts |= BLOCK_PADDED;
        *padding_of(block) = padding_of_spare(facts);
    }
    make_live(block, size, facts, fill, origin);
}

#endif
