/* A checked block:
 *
 *     | (padding | offset) | facts | seal | guard | the user's bytes ... | tail | (slack) |
 *                              8      4       4   ^ aligned                 8
 *
 * The guard and the tail hold a fixed pattern, the guard with the block's origin mixed into each of
 * its bytes. The seal is a hash of the facts and the address, so
 * a header is believed only if it is whole. Padding is there only for an alignment above 16, or in
 * a wide block, which has room at both ends for a Permcheck engine's guards. Once a block is freed,
 * its guard names the site and the shard that freed it, and all of it from the user's bytes on is
 * FREED_BYTE. The slack makes that a whole number of 16-byte steps and a word.
 */
#ifndef CL_DEBUGMALLOC_BLOCK_H
#define CL_DEBUGMALLOC_BLOCK_H

#include "core/base/libc.h"
#include "core/debugmalloc/bulk.h"
#include "core/debugmalloc/origin.h"
#include "core/debugmalloc/site.h"

#define GUARD_PATTERN UINT32_C(0xfbf9f7f5)
#define TAIL_PATTERN UINT64_C(0xfbf9f7f5fbf9f7f5)
#define FREED_BYTE 0xdd
#define FREED_WORD UINT64_C(0xdddddddddddddddd)

enum { SIZE_BITS = 36, FLAG_SHIFT = SIZE_BITS + SITE_BITS, TAIL_SIZE = 8, SMALL_BLOCK = 256 };

#define MAX_CHECKED_SIZE ((UINT64_C(1) << SIZE_BITS) - 1)

/* The facts are the size, the allocation site, and these. Only the first is under the seal. */
#define BLOCK_PADDED (UINT64_C(1) << FLAG_SHIFT)
#define BLOCK_FREED (BLOCK_PADDED << 1)
#define BLOCK_TRACKED (BLOCK_PADDED << 2)
#define BLOCK_IGNORED (BLOCK_PADDED << 3) /* is no leak */
#define BLOCK_DAMAGED (BLOCK_PADDED << 4) /* was reported, and must never reach the allocator */
#define BLOCK_REACHED (BLOCK_PADDED << 5)
#define BLOCK_SCANNED (BLOCK_PADDED << 6)

typedef struct block_header {
    _Atomic uint64_t facts;
    uint32_t seal;
    uint32_t guard;
} block_header;

typedef uint64_t __attribute__((may_alias, aligned(1), vector_size(16))) wide_word;

static inline block_header *header_of(uintptr_t block)
{
    return (block_header *)block - 1;
}

static inline uint64_t facts_of(uintptr_t block)
{
    return load_relaxed(&header_of(block)->facts);
}

static inline size_t size_in(uint64_t facts)
{
    return facts & MAX_CHECKED_SIZE;
}

static inline site_id site_in(uint64_t facts)
{
    return (site_id)(facts >> SIZE_BITS) & ((1U << SITE_BITS) - 1);
}

/* A header that was destroyed is replaced by one that says so. */
#define SIZE_LOST_FLAGS (BLOCK_DAMAGED | BLOCK_IGNORED)

static inline bool size_is_lost(uint64_t facts)
{
    return (facts & SIZE_LOST_FLAGS) == SIZE_LOST_FLAGS && !size_in(facts);
}

static inline site_id freed_site_in(uint32_t guard)
{
    return guard & ((1U << SITE_BITS) - 1);
}

static inline unaligned_word *tail_of(uintptr_t block, uint64_t facts)
{
    return (unaligned_word *)(block + size_in(facts));
}

static inline uint32_t seal_for(uintptr_t block, uint64_t facts)
{
    return (uint32_t)(scramble((facts & (BLOCK_FREED - 1)) ^ block << 16) >> 32) | 1;
}

static inline bool is_sealed(uintptr_t block, uint64_t facts)
{
    return header_of(block)->seal == seal_for(block, facts);
}

enum { WIDE_MARK = 1, LARGEST_WIDE_OFFSET = 2048 };

/* How far before the block the allocator's own begins, plus WIDE_MARK if the block is wide. */
static inline size_t *padding_of(uintptr_t block)
{
    return (size_t *)(void *)header_of(block) - 1;
}

static inline size_t padding_in(uintptr_t block, uint64_t facts)
{
    return unlikely(facts & BLOCK_PADDED) ? *padding_of(block) : sizeof(block_header);
}

static inline size_t offset_for(size_t padding)
{
    return padding & ~(size_t)WIDE_MARK;
}

static inline uint32_t guard_for(block_origin origin)
{
    return GUARD_PATTERN ^ origin * UINT32_C(0x01010101);
}

/* Of a live block. If its guard is damaged, what two of the bytes agree on is believed. */
static inline block_origin origin_of(uintptr_t block)
{
    uint32_t mixed = header_of(block)->guard ^ GUARD_PATTERN;
    uint8_t number = (uint8_t)((uint8_t)mixed == (uint8_t)(mixed >> 8) ? mixed
                               : (uint8_t)(mixed >> 16) == mixed >> 24 ? mixed >> 24
                                                                       : mixed);
    return is_origin(number) ? number : 0;
}

static inline uint32_t guard_damage(uintptr_t block)
{
    return header_of(block)->guard ^ guard_for(origin_of(block));
}

static inline void write_header(uintptr_t block, uint64_t facts, block_origin origin)
{
    /* The facts come last, so that a thread cut short here leaves nothing that looks damaged. */
    header_of(block)->seal = seal_for(block, facts);
    header_of(block)->guard = guard_for(origin);
    store_release(&header_of(block)->facts, facts);
}

static inline bool has_sane_offset(uintptr_t block, uint64_t facts)
{
    if (likely(!(facts & BLOCK_PADDED)))
        return true;
    size_t padding = *padding_of(block);
    size_t offset = offset_for(padding);
    return is_power_of_two(offset) && offset > sizeof(block_header) &&
           (!(block & (offset - 1)) || (padding & WIDE_MARK && offset <= LARGEST_WIDE_OFFSET));
}

static inline bool ends_are_whole(uintptr_t block, uint64_t facts, block_origin origin)
{
    return is_sealed(block, facts) && has_sane_offset(block, facts) &&
           header_of(block)->guard == guard_for(origin) && *tail_of(block, facts) == TAIL_PATTERN;
}

/* Whether nothing is wrong with freeing the block in this way. */
static inline bool may_be_freed(uintptr_t block, uint64_t facts, free_claim claim)
{
    return !(facts & (BLOCK_FREED | BLOCK_DAMAGED)) && ends_are_whole(block, facts, claim.origin) &&
           (claim.size == NO_SIZE || claim.size == size_in(facts));
}

/* Returns its new guard. */
static inline uint32_t mark_freed(uintptr_t block, uint64_t facts, site_id id, size_t shard_index)
{
    uint32_t guard = id | (uint32_t)shard_index << SITE_BITS;
    store_relaxed(&header_of(block)->facts, facts | BLOCK_FREED);
    atomic_signal_fence(memory_order_release);
    header_of(block)->guard = guard;
    return guard;
}

static inline size_t stepped_size(size_t size)
{
    return align_up(size, sizeof(wide_word));
}

/* What to ask the allocator for. */
static inline size_t total_size(size_t size, size_t offset)
{
    return offset + stepped_size(size) + TAIL_SIZE;
}

/* Sets the 16 bytes that are `step` steps in from each end of a block, or gathers how they differ
 * from `word`. */
static inline __attribute__((always_inline)) wide_word
visit_ends(wide_word *start, wide_word *end, size_t step, uint64_t word, bool sets)
{
    if (!sets)
        return (start[step] ^ word) | (*(end - 1 - step) ^ word);
    start[step] = *(end - 1 - step) = (wide_word){word, word};
    return (wide_word){0, 0};
}

/* For up to SMALL_BLOCK bytes. Overlapping ends need fewer guesses about the size than a loop. */
static inline __attribute__((always_inline)) wide_word visit_small(uintptr_t block, size_t size,
                                                                   uint64_t word, bool sets)
{
    wide_word *start = (wide_word *)block;
    wide_word *end = (wide_word *)(block + stepped_size(size));
    if (unlikely(!size))
        return (wide_word){0, 0};
    wide_word changed = visit_ends(start, end, 0, word, sets);
    if (size <= 32)
        return changed;
    changed |= visit_ends(start, end, 1, word, sets);
    if (size <= 64)
        return changed;
    changed |= visit_ends(start, end, 2, word, sets) | visit_ends(start, end, 3, word, sets);
    if (size <= 128)
        return changed;
    changed |= visit_ends(start, end, 4, word, sets) | visit_ends(start, end, 5, word, sets);
    return changed | visit_ends(start, end, 6, word, sets) | visit_ends(start, end, 7, word, sets);
}

/* Sets the user's bytes, and the tail and the slack too. */
static inline __attribute__((always_inline)) void fill_block(uintptr_t block, size_t size,
                                                             uint8_t byte)
{
    uint64_t word = UINT64_C(0x0101010101010101) * byte;
    *(unaligned_word *)(block + stepped_size(size)) = word;
    if (likely(size <= SMALL_BLOCK))
        visit_small(block, size, word, true);
    else
        fill_bytes(block, byte, stepped_size(size));
}

/* 0 if a freed block still holds nothing but FREED_BYTE. */
static inline __attribute__((always_inline)) uint64_t changes_to_fill(uintptr_t block, size_t size)
{
    if (unlikely(size > SMALL_BLOCK) && tracks_writes())
        return !cl_holds_natively(block, FREED_WORD, stepped_size(size) + TAIL_SIZE);
    uint64_t at_end = *(const unaligned_word *)(block + stepped_size(size)) ^ FREED_WORD;
    wide_word changed = {0, 0};
    for (; unlikely(size > SMALL_BLOCK); size -= SMALL_BLOCK, block += SMALL_BLOCK)
        changed |= visit_small(block, SMALL_BLOCK, FREED_WORD, false);
    changed |= visit_small(block, size, FREED_WORD, false);
    return at_end | changed[0] | changed[1];
}

static inline __attribute__((always_inline)) bool is_untouched(uintptr_t block, size_t size)
{
    return !changes_to_fill(block, size);
}

#endif
