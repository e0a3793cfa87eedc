#include "core/finding/stack_cache.h"

#include "core/base/libc.h"

__attribute__((weak)) const bool cl_port_has_fixed_stacks;

/* The space begins with an empty entry, which unused buckets point at and no key matches. */
#define ENTRY_HEAD (sizeof(cached_stack) / sizeof(uint64_t))

static size_t table_size_of(const stack_cache *cache)
{
    return (size_t)((char *)cache->space - (char *)cache->table);
}

static void start_afresh(stack_cache *cache)
{
    cache->table_shift = 64 - highest_bit(table_size_of(cache) / (2 * sizeof *cache->table) | 2);
    cache->space_used = ENTRY_HEAD;
    cache->generation++;
}

void cl_stack_cache_init(stack_cache *cache, void *memory, size_t size)
{
    size_t table_size = max_size(size / 32, KIB);
    cache->table = memory;
    cache->space = (uint64_t *)(void *)((char *)memory + table_size);
    cache->space_size = (uint32_t)((size - table_size) / sizeof *cache->space);
    start_afresh(cache);
}

void cl_stack_cache_clear(stack_cache *cache)
{
    if (cache->table)
        memset(cache->table, 0, table_size_of(cache));
    start_afresh(cache);
}

void cl_stack_cache_rest(stack_cache *cache)
{
    cache->table_shift = 63;
}

void cl_stack_cache_add(stack_cache *cache, const stack_miss *miss, const raw_stack *stack,
                        uint32_t id)
{
    if (!cache->table || !stack->words_are_complete || miss->generation != cache->generation ||
        miss->words_passed > stack->word_count)
        return;
    uint32_t count = (uint32_t)stack->word_count - miss->words_passed;
    uint32_t length = (uint32_t)(ENTRY_HEAD + align_up((count + 1) * sizeof(stack_word), 8) / 8);
    if (cache->space_size - cache->space_used < length) {
        cl_stack_cache_clear(cache);
        return;
    }
    cached_stack *t = (cached_stack *)&cache->space[cache->space_used];
    *t = (cached_stack){miss->key, id, count};
    memcpy(t->words, stack->words + miss->words_passed, count * sizeof *t->words);
    t->words[count] = (stack_word){1, 0}; /* a return address is never 0 */

    uint32_t *bucket = stack_cache_bucket(cache, miss->key);
    bucket[1] = bucket[0];
    __atomic_store_n(&bucket[0], cache->space_used, __ATOMIC_RELEASE);
    cache->space_used += length;
}
