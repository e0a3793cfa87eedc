/* A stack cache recognises a call stack that has been walked before, without walking it.
 *
 * A walk is slow because each frame's address waits on a look-up for the frame before. But a walk
 * is decided by the few words that it reads. An entry lists those words, and checking them is a run
 * of independent loads. Entries are filed under the place where the walk began. Where the stack
 * departs from an entry, the word that differs leads to another that holds the rest.
 *
 * Words are checked in the order that the walk read them, so no word is read that a walk would not
 * read, except under load hardening. When the space is full, all entries are dropped. The owner's
 * lock guards everything. */
#ifndef CL_FINDING_STACK_CACHE_H
#define CL_FINDING_STACK_CACHE_H

#include "core/finding/capture.h"
#include "core/finding/port.h"

typedef struct cached_stack {
    uint64_t key;
    uint32_t id; /* what the owner calls the stack */
    uint32_t word_count;
    stack_word words[]; /* and one more that cannot match, which saves counting them */
} cached_stack;

typedef struct stack_cache {
    uint32_t *table; /* offsets into `space`, in words; NULL if there is no cache */
    uint64_t *space;
    uint32_t space_used;
    uint32_t space_size;
    uint32_t generation;
    unsigned table_shift;
} stack_cache;

/* Where a search ran out, and so where the missing entry belongs. */
typedef struct stack_miss {
    uint64_t key;
    uint32_t words_passed;
    uint32_t generation;
} stack_miss;

static inline uint32_t *stack_cache_bucket(const stack_cache *cache, uint64_t key)
{
    return &cache->table[(key >> cache->table_shift) * 2];
}

READS_OTHER_FRAMES static inline bool is_there(frame_record from, const stack_word *word)
{
    return from[word->index] == word->value;
}

#ifdef CLOISTER_HARDENED_LOADS
/* With speculative load hardening, each load waits for every branch before it. So here no branch
 * depends on a word. A walk from the same place has read them all, so they can still be read. */
READS_OTHER_FRAMES static inline bool is_surely_there(frame_record from, const cached_stack *t)
{
    if (!cl_port_has_fixed_stacks)
        return false;
    uintptr_t differences = 0;
#pragma unroll 4
    for (size_t i = 0; i < t->word_count; i++)
        differences |= from[t->words[i].index] ^ t->words[i].value;
    return !differences;
}
#else
#define is_surely_there(from, t) false
#endif

READS_OTHER_FRAMES static inline const stack_word *first_difference(frame_record from,
                                                                    const cached_stack *t)
{
    const stack_word *word = t->words;
    while (is_there(from, word) && is_there(from, ++word) && is_there(from, ++word))
        word++;
    return word;
}

READS_OTHER_FRAMES static inline bool stack_cache_find(const stack_cache *cache, frame_record from,
                                                       uint32_t *found, stack_miss *miss)
{
    uint64_t key = scramble(from[1] ^ ((uintptr_t)from << 32 | (uintptr_t)from >> 32));
    uint32_t passed = 0;
    while (likely(cache->table)) {
        const uint32_t *bucket = stack_cache_bucket(cache, key);
        const cached_stack *t = (const cached_stack *)&cache->space[bucket[0]];
        if (unlikely(t->key != key) &&
            (t = (const cached_stack *)&cache->space[bucket[1]])->key != key)
            break;
        const stack_word *word = NULL;
        if (is_surely_there(from, t) ||
            likely((word = first_difference(from, t)) == t->words + t->word_count)) {
            *found = t->id;
            return true;
        }
        passed += (uint32_t)(word - t->words) + 1;
        key = scramble(scramble((uintptr_t)word) ^ from[word->index]);
    }
    *miss = (stack_miss){key, passed, cache->generation};
    return false;
}

/* Adding to a cache that is never cleared does not disturb a search without the lock. */
static inline bool stack_cache_is_nearly_full(const stack_cache *cache)
{
    return (cache->space_size - cache->space_used) * sizeof *cache->space < sizeof(raw_stack);
}

/* `memory` is zeroed, and `size` a power of two of at least 4 KiB. */
void cl_stack_cache_init(stack_cache *cache, void *memory, size_t size);
void cl_stack_cache_clear(stack_cache *cache);

/* For a cache that will get no entries until it is cleared. Searches then all end in one line of
 * its table, and leave the rest out of the processor's cache. */
void cl_stack_cache_rest(stack_cache *cache);

/* Files the part of a walk that lies beyond `miss`. */
void cl_stack_cache_add(stack_cache *cache, const stack_miss *miss, const raw_stack *stack,
                        uint32_t id);

#endif
