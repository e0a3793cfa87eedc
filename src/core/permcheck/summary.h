/* The summary has a byte for every 8 of memory, in the form that the compilers' address checks
 * read. Both engines test it inline, and look further only if it is not 0.
 *
 *     0          all 8 are open, and so are the next 8
 *     8          all 8 are open, but an access that reaches the next 8 must look further
 *     1 to 7     that many are open, and the rest are the guard that follows
 *     0x80 + n   as n, but some map has something to say
 *     0x88       as 0x80, and a fiber's stack begins here
 *     0x90       all 8 are metadata, and no other map has anything to say
 *     from 0xc0  a guard, or a freed block; only the summary records these */
#ifndef CL_PERMCHECK_SUMMARY_H
#define CL_PERMCHECK_SUMMARY_H

#include "core/base/range.h"

enum {
    SUMMARY_NEAR_EDGE = 8,
    SUMMARY_ASK_MAPS = 0x80,
    SUMMARY_STACK_FLOOR = 0x88,
    SUMMARY_METADATA = 0x90,
    SUMMARY_FIRST_GUARD = 0xc0,
    SUMMARY_BEFORE_ALLOCA = 0xca, /* those of the stack are the compilers' choice */
    SUMMARY_AFTER_ALLOCA = 0xcb,
    SUMMARY_FRAME_START = 0xf1,
    SUMMARY_IN_FRAME = 0xf2,
    SUMMARY_FRAME_END = 0xf3,
    SUMMARY_RETURNED = 0xf5,
    SUMMARY_OUT_OF_SCOPE = 0xf8,
    SUMMARY_GLOBAL_GUARD = 0xf9,
    SUMMARY_HEAP_GUARD = 0xfa,
    SUMMARY_UNUSED = 0xfb,    /* heap that is in no block */
    SUMMARY_CONTAINER = 0xfc, /* its room for more elements */
    SUMMARY_FREED = 0xfd,
    SUMMARY_RETIRED = 0xfe /* freed, and no longer in the quarantine */
};

typedef struct summary {
    uintptr_t offset;
    address_range window; /* the memory that it covers; empty until it is set up */
} summary;

enum { BOTH_CODES = 0x0101, GUARD_OR_PARTIAL = (SUMMARY_FIRST_GUARD - SUMMARY_ASK_MAPS) | 7 };

typedef uint16_t __attribute__((may_alias, aligned(1))) two_codes;
typedef uint64_t sixteen_codes __attribute__((vector_size(16), may_alias, aligned(1)));

INTERNAL extern summary cl_summary;

/* Set once it is known that some code fills containers without saying so. */
INTERNAL extern bool cl_ignores_containers;

static inline uint8_t *summary_at(uintptr_t address)
{
    return (uint8_t *)((address >> 3) + cl_summary.offset);
}

static inline bool is_plain(unsigned code)
{
    return !(code & ~(unsigned)SUMMARY_NEAR_EDGE);
}

static inline bool is_from_maps(unsigned code)
{
    return code >= SUMMARY_ASK_MAPS && code < SUMMARY_FIRST_GUARD;
}

static inline bool is_stack_guard(unsigned code)
{
    return code >= SUMMARY_FIRST_GUARD && code < SUMMARY_GLOBAL_GUARD;
}

/* How many of the 8 bytes come before any guard. */
static inline unsigned bytes_before_guard(unsigned code)
{
    return code >= SUMMARY_FIRST_GUARD ? 0 : code % 8 ? code % 8 : 8;
}

/* False only means that a closer look is needed. `size` is not 0. */
static inline bool summary_is_open(uintptr_t address, size_t size)
{
    if (unlikely(!range_holds(cl_summary.window, address, size)))
        return false;
    const uint8_t *at = summary_at(address);
    const uint8_t *last = summary_at(address + size - 1);
    for (; last - at >= 8; at += 8)
        if (*(const unaligned_word *)at & ~UINT64_C(0x0808080808080808))
            return false;
    uint64_t codes = *(const unaligned_word *)at;
    unsigned shift = 8 * (unsigned)(last - at);
    int8_t code = (int8_t)(codes >> shift);
    return !(codes & ~UINT64_C(0x0808080808080808) & ((UINT64_C(1) << shift) - 1)) &&
           (!code || (int)((address + size - 1) % 8) < code);
}

/* What to note for 8 whole bytes, given the code that follows theirs. */
static inline unsigned code_before(const uint8_t *next, unsigned code)
{
    return code ? code : is_plain(*next) ? 0 : SUMMARY_NEAR_EDGE;
}

/* It stores two codes at once where it can. The check of an access of 16 bytes loads both, and
 * would wait for two stores to reach the cache. */
static inline void summary_note_each(const uint8_t *first, uint8_t *end, unsigned code)
{
    for (uint8_t *at = end; at > first;) {
        unsigned whole = code_before(at, code);
        if (likely(at - first >= 2 && !(((two_codes *)at)[-1] & GUARD_OR_PARTIAL * BOTH_CODES))) {
            at -= 2;
            *(two_codes *)at = (uint16_t)(code | whole << 8);
        } else if (likely(*--at < SUMMARY_FIRST_GUARD)) {
            *at = (uint8_t)(likely(*at % 8 == 0) ? whole : *at % 8 | (code ? SUMMARY_ASK_MAPS : 0));
        }
    }
}

/* For at most 16 codes. No call of memset, which may be one of the functions that are checked. */
static inline void summary_fill_few(volatile uint8_t *at, size_t count, unsigned code)
{
    typedef volatile uint64_t __attribute__((may_alias, aligned(1))) eight_codes;
    typedef volatile uint32_t __attribute__((may_alias, aligned(1))) four_codes;
    uint64_t word = UINT64_C(0x0101010101010101) * code;
    if (count > 8)
        *(eight_codes *)at = *(eight_codes *)(at + count - 8) = word;
    else if (count >= 4)
        *(four_codes *)at = *(four_codes *)(at + count - 4) = (uint32_t)word;
    else if (count)
        at[0] = at[count / 2] = at[count - 1] = (uint8_t)code;
}

/* Opens `size` bytes, at most 128, and closes the rest of their last 8. */
static inline void summary_open_few(uint8_t *codes, size_t size)
{
    size_t full = size / 8;
    summary_fill_few(codes, full, 0);
    if (full)
        codes[full - 1] = SUMMARY_NEAR_EDGE;
    if (size % 8)
        codes[full] = size % 8;
}

/* `code` is what `*first` holds. Another thread may be marking the 8 bytes before. */
static inline void summary_mend_before(uint8_t *first, unsigned code)
{
    uint8_t stale = is_plain(code) ? SUMMARY_NEAR_EDGE : 0;
    if (unlikely(first[-1] == stale))
        __atomic_compare_exchange_n(first - 1, &stale, stale ^ SUMMARY_NEAR_EDGE, false,
                                    __ATOMIC_RELAXED, __ATOMIC_RELAXED);
}

/* As summary_note_each and then summary_mend_before, with no loop for a small object. */
static inline __attribute__((always_inline)) void summary_note(uint8_t *first, size_t count,
                                                               unsigned code)
{
    two_codes *head = (two_codes *)first;
    two_codes *tail = (two_codes *)(first + count - 2);
    if (unlikely(count - 2 > 2 || (*head | *tail) & GUARD_OR_PARTIAL * BOTH_CODES)) {
        summary_note_each(first, first + count, code);
        summary_mend_before(first, *first);
        return;
    }
    *head = (uint16_t)(code * BOTH_CODES);
    *tail = (uint16_t)(code | code_before(first + count, code) << 8);
    summary_mend_before(first, code);
}

/* Writes what the maps say of every 8 bytes that the range touches: 0, SUMMARY_ASK_MAPS or
 * SUMMARY_METADATA. Guards stay, except inside a range of many megabytes. Returns false if that
 * could not be done. */
bool cl_summary_note(address_range range, unsigned code);

/* These overwrite. `start` is a multiple of 8, and so is the size of what is filled. */
void cl_summary_fill(uintptr_t start, size_t size, unsigned code);

/* Gives back the whole pages of the summary that cover open memory. */
void cl_summary_shed(address_range open);

/* Opens `size` bytes that are followed by a guard up to `start + whole`. */
void cl_summary_set_object(uintptr_t start, size_t size, size_t whole, unsigned guard,
                           bool is_clear);

#endif
