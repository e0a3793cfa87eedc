/* Recognises a stack that has been walked before, without walking it.
 *
 * A walk is slow because each frame's address waits on a look-up for the frame before. But a walk
 * is decided by the few words that it reads. A trail lists those words, and checking them is a run
 * of independent loads. Trails are filed under the place where the walk began. Where the stack
 * leaves a trail, the word that differs leads to another that holds the rest.
 *
 * Words are checked in the order that the walk read them, so no word is read that a walk would not
 * read. When the space is full, all trails are dropped. The owner guards everything with its lock.
 */
#ifndef CL_FINDING_STACK_CACHE_H
#define CL_FINDING_STACK_CACHE_H

#include "core/finding/capture.h"

typedef struct trail {
    uint64_t key;
    uint32_t id; /* what the owner calls the stack */
    uint32_t clue_count;
    stack_clue clues[]; /* and one more that cannot match, which saves counting them */
} trail;

typedef struct trail_cache {
    uint32_t *table; /* offsets into `space`, in words; NULL if there is no cache */
    uint64_t *space;
    uint32_t space_used;
    uint32_t space_size;
    uint32_t generation;
    unsigned table_shift;
} trail_cache;

/* Where a search ran out, and so where the missing trail belongs. */
typedef struct trail_end {
    uint64_t key;
    uint32_t clues_passed;
    uint32_t generation;
} trail_end;

static inline uint32_t *trail_bucket(const trail_cache *cache, uint64_t key)
{
    return &cache->table[(key >> cache->table_shift) * 2];
}

#define READS_OTHER_FRAMES __attribute__((no_sanitize("address", "thread")))

READS_OTHER_FRAMES static inline bool is_there(frame_record from, const stack_clue *clue)
{
    return from[clue->index] == clue->value;
}

READS_OTHER_FRAMES static inline bool trail_follow(const trail_cache *cache, frame_record from,
                                                   uint32_t *found, trail_end *end)
{
    uint64_t key = scramble(from[1] ^ ((uintptr_t)from << 32 | (uintptr_t)from >> 32));
    uint32_t passed = 0;
    while (likely(cache->table)) {
        const uint32_t *bucket = trail_bucket(cache, key);
        const trail *t = (const trail *)&cache->space[bucket[0]];
        if (unlikely(t->key != key) && (t = (const trail *)&cache->space[bucket[1]])->key != key)
            break;
        const stack_clue *clue = t->clues;
        while (is_there(from, clue) && is_there(from, ++clue) && is_there(from, ++clue))
            clue++;
        if (likely(clue == t->clues + t->clue_count)) {
            *found = t->id;
            return true;
        }
        passed += (uint32_t)(clue - t->clues) + 1;
        key = scramble(scramble((uintptr_t)clue) ^ from[clue->index]);
    }
    *end = (trail_end){key, passed, cache->generation};
    return false;
}

/* Adding to a cache that is never cleared does not disturb those who follow trails without a lock.
 */
static inline bool trails_are_nearly_full(const trail_cache *cache)
{
    return (cache->space_size - cache->space_used) * sizeof *cache->space < sizeof(raw_stack);
}

/* `memory` is zeroed, and `size` a power of two of at least 4 KiB. */
void cl_trails_init(trail_cache *cache, void *memory, size_t size);
void cl_trails_clear(trail_cache *cache);

/* Files the part of a walk that lies beyond `end`. */
void cl_trails_add(trail_cache *cache, const trail_end *end, const raw_stack *stack, uint32_t id);

#endif
