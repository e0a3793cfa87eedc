/* Guards and the quarantine use the heap that is free. A scenario must give the findings that its
 * comments name. */
#include "support/scenario.h"

static volatile int sink;

static NOINLINE void churn(size_t bytes, size_t size)
{
    for (; bytes >= size; bytes -= size)
        free(opaque(malloc(size)));
}

SCENARIO(a_miss_by_one_element)
{
    for (size_t element = 8; element <= 1024; element = element * 3 / 2) {
        char *below = malloc(4 * element), *array = malloc(4 * element),
             *above = malloc(4 * element);
        volatile char *bytes = opaque(array);
        bytes[4 * element - 1] = bytes[0] = 1;
        if (element > 900) {
            bytes[5 * element - 1] = 1; /* finds overflow */
            sink = *(bytes - element);  /* finds underflow */
        }
        free(below), free(array), free(above);
    }
}

SCENARIO(a_far_miss)
{
    volatile char *bytes = opaque(malloc(5000));
    sink = bytes[300000]; /* finds overflow */
    free((void *)bytes);
}

SCENARIO(a_use_long_after_the_free)
{
    int *numbers = opaque(calloc(16, sizeof *numbers));
    volatile int *stale = opaque(numbers);
    free(numbers);
    churn(8 << 20, 4000);
    void *same_size = opaque(malloc(64));
    sink = stale[1]; /* finds use-after-free */
    free(same_size);
}

SCENARIO(a_pointer_from_before_a_large_realloc)
{
    char *bytes = opaque(calloc(1, 200000));
    volatile char *stale = opaque(bytes);
    bytes = opaque(realloc(bytes, 200016));
    sink = stale[70000]; /* finds use-after-free */
    free(bytes);
}

SCENARIO(a_block_that_grows_by_small_steps)
{
    char *bytes = NULL;
    size_t size = 1 << 20;
    for (; size < 3 << 20; size += 70001) {
        EXPECT(bytes = realloc(bytes, size));
        EXPECT(size == 1 << 20 || bytes[size - 70002] == 7);
        bytes[size - 1] = 7;
    }
    sink = ((volatile char *)opaque(bytes))[size - 70001 + 500]; /* finds overflow */
    free(bytes);
}

SCENARIO(aligned_blocks_have_wide_guards_too)
{
    for (size_t alignment = 32; alignment <= 16384; alignment *= 2) {
        void *block;
        EXPECT(!posix_memalign(&block, alignment, 800) && (size_t)block % alignment == 0);
        if (alignment == 64)
            sink = ((volatile char *)opaque(block))[1500]; /* finds overflow */
        free(block);
    }
}

SCENARIO(a_block_that_is_used_again_keeps_its_guards)
{
    /* Together these are more than the longest quarantine. */
    for (size_t round = 0; round < 20000; round++) {
        size_t size = 1008 - round % 16;
        char *plain = opaque(malloc(size)), *aligned = opaque(aligned_alloc(32 << round % 5, size));
        EXPECT((size_t)aligned % (32 << round % 5) == 0);
        plain[0] = plain[size - 1] = aligned[0] = aligned[size - 1] = 1;
        free(plain), free(aligned);
    }
    char *below = malloc(1000), *block = malloc(1000), *above = malloc(1000);
    volatile char *bytes = opaque(block);
    sink = bytes[1300];    /* finds overflow */
    sink = *(bytes - 100); /* finds underflow */
    free(below), free(block), free(above);
}
