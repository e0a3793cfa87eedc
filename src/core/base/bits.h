/* Arithmetic on sizes and addresses. */
#ifndef CL_BASE_BITS_H
#define CL_BASE_BITS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* On the declaration of a variable, lets shared code reach it without the GOT. */
#define INTERNAL __attribute__((visibility("hidden")))

#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)
#define GIB ((size_t)1 << 30)
#define PAGE_BYTES ((size_t)4096)
#define CACHE_LINE 64

typedef uint64_t __attribute__((may_alias, aligned(1))) unaligned_word;

static inline bool is_power_of_two(size_t value)
{
    return value && !(value & (value - 1));
}

/* What posix_memalign accepts. */
static inline bool is_pointer_alignment(size_t alignment)
{
    return is_power_of_two(alignment) && alignment >= sizeof(void *);
}

static inline uintptr_t align_down(uintptr_t value, size_t alignment)
{
    return value & ~(uintptr_t)(alignment - 1);
}

static inline uintptr_t align_up(uintptr_t value, size_t alignment)
{
    return align_down(value + alignment - 1, alignment);
}

/* `value` must not be 0. */
static inline unsigned highest_bit(uint64_t value)
{
    return 63 ^ (unsigned)__builtin_clzll(value);
}

/* `value` must not be 0. */
static inline unsigned lowest_bit(uint64_t value)
{
    return (unsigned)__builtin_ctzll(value);
}

static inline size_t min_size(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t max_size(size_t a, size_t b)
{
    return a > b ? a : b;
}

/* The product, or SIZE_MAX, which no allocator can satisfy, if it overflows. */
static inline size_t saturating_product(size_t a, size_t b)
{
    size_t product;
    return __builtin_mul_overflow(a, b, &product) ? SIZE_MAX : product;
}

/* Makes a stack that grows on demand do so now, rather than at a worse moment. */
static inline __attribute__((always_inline)) void reach_down_the_stack(size_t depth)
{
    (void)*(volatile char *)((uintptr_t)__builtin_frame_address(0) - depth);
}

/* The top bits of the result depend on every bit of `value`. */
static inline uint64_t scramble(uint64_t value)
{
    return value * UINT64_C(0x9e3779b97f4a7c15);
}

#endif
