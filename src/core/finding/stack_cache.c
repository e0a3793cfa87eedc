#include "core/finding/stack_cache.h"

#include "core/base/libc.h"

/* The space begins with an empty trail, which unused buckets point at and no key matches. */
#define TRAIL_WORDS (sizeof(trail) / sizeof(uint64_t))

void cl_trails_init(trail_cache *cache, void *memory, size_t size)
{
    size_t table_size = max_size(size / 32, KIB);
    cache->table = memory;
    cache->table_shift = 64 - highest_bit(table_size / (2 * sizeof *cache->table));
    cache->space = (uint64_t *)(void *)((char *)memory + table_size);
    cache->space_size = (uint32_t)((size - table_size) / sizeof *cache->space);
    cache->space_used = TRAIL_WORDS;
    cache->generation++;
}

void cl_trails_clear(trail_cache *cache)
{
    if (cache->table)
        memset(cache->table, 0, (size_t)((char *)cache->space - (char *)cache->table));
    cache->space_used = TRAIL_WORDS;
    cache->generation++;
}

void cl_trails_add(trail_cache *cache, const trail_end *end, const raw_stack *stack, uint32_t id)
{
    if (!cache->table || !stack->clues_are_complete || end->generation != cache->generation ||
        end->clues_passed > stack->clue_count)
        return;
    uint32_t count = (uint32_t)stack->clue_count - end->clues_passed;
    uint32_t words = (uint32_t)(TRAIL_WORDS + align_up((count + 1) * sizeof(stack_clue), 8) / 8);
    if (cache->space_size - cache->space_used < words) {
        cl_trails_clear(cache);
        return;
    }
    trail *t = (trail *)&cache->space[cache->space_used];
    *t = (trail){end->key, id, count};
    memcpy(t->clues, stack->clues + end->clues_passed, count * sizeof *t->clues);
    t->clues[count] = (stack_clue){1, 0}; /* a return address is never 0 */

    uint32_t *bucket = trail_bucket(cache, end->key);
    bucket[1] = bucket[0];
    __atomic_store_n(&bucket[0], cache->space_used, __ATOMIC_RELEASE);
    cache->space_used += words;
}
