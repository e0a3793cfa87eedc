#ifndef TESTS_RANDOM_H
#define TESTS_RANDOM_H

#include <stddef.h>
#include <stdint.h>

/* SplitMix64. */
static inline uint64_t next_random(uint64_t *seed)
{
    uint64_t value = *seed += UINT64_C(0x9e3779b97f4a7c15);
    value = (value ^ value >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    value = (value ^ value >> 27) * UINT64_C(0x94d049bb133111eb);
    return value ^ value >> 31;
}

static inline size_t random_below(uint64_t *seed, size_t limit)
{
    return (size_t)(next_random(seed) % limit);
}

/* From `least` up to `most`, each size as likely as 1/size. */
static inline size_t random_log_uniform(uint64_t *seed, size_t least, size_t most)
{
    unsigned doublings = 64 - (unsigned)__builtin_clzll(most / least);
    for (;;) {
        size_t floor = least << random_below(seed, doublings);
        size_t size = floor + random_below(seed, floor);
        if (size <= most && random_below(seed, size) < floor)
            return size;
    }
}

#endif
