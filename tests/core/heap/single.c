/* The default allocator on one thread. */
#include "core/heap/cache_slot.h"
#include "core/heap/model.h"

#include <errno.h>

static size_t run_model(size_t heap_size, size_t count, size_t largest, uint64_t seed)
{
    static model m;
    m = (model){.count = count, .largest = largest};
    fresh_heap(heap_size);
    oe_allocator_thread_init();
    for (int step = 0; step < 40000; step++) {
        model_step(&m, &seed);
        if (step % 101 == 0)
            check_heap();
        if (step % 997 == 0) {
            oe_allocator_thread_cleanup();
            oe_allocator_thread_init();
        }
    }
    model_finish(&m);
    oe_allocator_thread_cleanup();
    return m.failures;
}

SCENARIO(random_operations_in_a_roomy_heap)
{
    EXPECT(run_model(64 * MIB, 1000, 10 * KIB, 1) == 0);
    EXPECT(run_model(256 * MIB, 100, 2 * MIB, 2) == 0);
}

SCENARIO(random_operations_in_a_full_heap)
{
    for (uint64_t seed = 3; seed < 9; seed++)
        EXPECT(run_model(20 * KIB << seed % 6, 500, 40 * KIB, seed) > 0);
}

SCENARIO(the_invariant_checker_sees_damage)
{
    fresh_heap(MIB);
    void *blocks[] = {oe_allocator_malloc(100), oe_allocator_malloc(100), oe_allocator_malloc(100)};
    oe_allocator_free(blocks[1]);
    for (size_t i = 0; i < COUNT_OF(blocks); i++) {
        chunk saved = *chunk_of(blocks[i]);
        EXPECT(!heap_violation());
        chunk_of(blocks[i])->standing ^= FOLLOWS_FREE;
        EXPECT(heap_violation());
        *chunk_of(blocks[i]) = saved;
    }
    memset(blocks[1], 0, 16);
    EXPECT(heap_violation());
}

SCENARIO(edge_cases_follow_c_and_posix)
{
    void *result = &result;
    fresh_heap(MIB);
    oe_allocator_thread_init();
    void *first = oe_allocator_malloc(0);
    void *second = oe_allocator_realloc(oe_allocator_calloc(0, 0), 0);
    EXPECT(first && second && first != second);
    for (size_t less = 0; less < 5000; less++) {
        EXPECT(!oe_allocator_malloc(SIZE_MAX - less) && !oe_allocator_calloc(1, SIZE_MAX - less));
        EXPECT(!oe_allocator_realloc(first, SIZE_MAX - less));
        EXPECT(!oe_allocator_aligned_alloc(4096, SIZE_MAX - less));
    }
    EXPECT(!oe_allocator_calloc(SIZE_MAX / 2 + 2, 2));
    EXPECT(!oe_allocator_aligned_alloc(0, 8) && !oe_allocator_aligned_alloc(48, 48));
    EXPECT(oe_allocator_posix_memalign(&result, 4, 8) == EINVAL);
    EXPECT(oe_allocator_posix_memalign(&result, (size_t)1 << 63, 8) == ENOMEM && result == &result);
    EXPECT(oe_allocator_mallinfo(NULL) == OE_INVALID_PARAMETER);
    oe_allocator_free(first);
    oe_allocator_free(second);
    check_heap_is_empty();
}

SCENARIO(every_alignment_that_fits_is_found)
{
    fresh_heap(4 * MIB + 100);
    for (size_t alignment = 1; alignment <= 4 * MIB; alignment *= 2) {
        void *block = oe_allocator_aligned_alloc(alignment, 1);
        EXPECT(block && (uintptr_t)block % alignment == 0);
        oe_allocator_free(block);
    }
    check_heap_is_empty();
}

SCENARIO(tiny_heaps_fail_cleanly)
{
    for (size_t size = 0; size < 200; size++) {
        size_t count = 0;
        fresh_heap(size);
        oe_allocator_thread_init();
        for (char *block; (block = oe_allocator_malloc(24)); count++)
            EXPECT(block + 24 <= heap_memory + 3 + size);
        EXPECT(count >= (size - min_size(size, 16)) / 32);
        check_heap();
    }
}

SCENARIO(realloc_uses_both_neighbours_before_it_fails)
{
    fresh_heap(MIB);
    oe_allocator_thread_init();
    void *before = oe_allocator_malloc(300 * KIB);
    unsigned char *block = memset(oe_allocator_malloc(400 * KIB), 7, 400 * KIB);
    oe_allocator_free(before);
    EXPECT(!oe_allocator_realloc(block, MIB));
    block = oe_allocator_realloc(block, 1000 * KIB);
    EXPECT(block);
    verify(block, 400 * KIB, 7);
    oe_allocator_free(block);
    check_heap_is_empty();
}

static void fill_and_free(size_t count)
{
    static void *blocks[20000];
    for (size_t i = 0; i < count; i++)
        blocks[i] = memset(oe_allocator_malloc(16 + i % 400), (int)i, 16);
    for (size_t i = 0; i < count; i++) {
        verify(blocks[i], 16, (unsigned char)i);
        oe_allocator_free(blocks[i]);
    }
}

static bool is_delaying(void)
{
    INSIDE_HEAP;
    return delayed_class(&cl_heap_thread.cache->delayed, 0);
}

SCENARIO(frees_are_delayed_only_in_a_large_heap_and_none_is_lost)
{
    fresh_heap(32 * MIB);
    oe_allocator_thread_init();
    fill_and_free(1000);
    EXPECT(!is_delaying());
    fill_and_free(20000);
    fill_and_free(20000);
    EXPECT(is_delaying());
    check_heap_is_empty();
}

static void swing(size_t size)
{
    void *blocks[100];
    for (int round = 0; round < 50; round++) {
        for (size_t i = 0; i < COUNT_OF(blocks); i++)
            EXPECT(blocks[i] = oe_allocator_malloc(size));
        for (size_t i = 0; i < COUNT_OF(blocks); i++)
            oe_allocator_free(blocks[i]);
    }
    check_heap();
}

static bool delays(size_t size)
{
    INSIDE_HEAP;
    return is_delayed(&cl_heap_thread.cache->delayed, request_class(size));
}

SCENARIO(the_delay_takes_all_the_sizes_in_use_or_only_small_ones)
{
    fresh_heap(256 * MIB);
    oe_allocator_thread_init();
    void *ballast = oe_allocator_malloc(16 * MIB);
    swing(100);
    EXPECT(delays(2 * KIB) && !delays(3 * KIB));
    swing(20 * KIB);
    EXPECT(delays(20 * KIB) && !delays(24 * KIB));
    swing(64 * KIB);
    EXPECT(delays(2 * KIB) && !delays(3 * KIB));
    oe_allocator_free(ballast);
    check_heap_is_empty();
}

SCENARIO(a_cached_block_serves_an_aligned_request_only_if_it_is_aligned)
{
    void *blocks[64];
    uint64_t seed = 1;
    fresh_heap(8 * MIB);
    oe_allocator_thread_init();
    for (int round = 0; round < 100; round++) {
        for (size_t i = 0; i < COUNT_OF(blocks); i++) {
            size_t alignment = (size_t)8 << random_below(&seed, 6);
            blocks[i] = oe_allocator_aligned_alloc(alignment, 256);
            EXPECT(blocks[i] && (uintptr_t)blocks[i] % alignment == 0);
        }
        for (size_t i = 0; i < COUNT_OF(blocks); i++)
            oe_allocator_free(blocks[i]);
    }
    check_heap_is_empty();
}

SCENARIO(statistics_follow_the_heap)
{
    fresh_heap(8 * MIB);
    oe_allocator_thread_init();
    EXPECT(statistics().max_total_heap_size == 8 * MIB && !statistics().peak_allocated_heap_size);
    oe_allocator_free(oe_allocator_malloc(MIB));
    EXPECT(!statistics().current_allocated_heap_size);
    EXPECT(statistics().peak_allocated_heap_size == MIB + 16);
}

static void *doomed;

static void free_doomed(void)
{
    oe_allocator_free(doomed);
}

static bool aborts_on_free(void *pointer)
{
    doomed = pointer;
    return aborts(free_doomed);
}

SCENARIO(freeing_a_pointer_outside_the_heap_aborts)
{
    static _Alignas(16) char elsewhere[64];
    fresh_heap(MIB);
    oe_allocator_thread_init();
    EXPECT(!aborts_on_free(oe_allocator_malloc(1)));
    EXPECT(aborts_on_free(elsewhere + 32) && aborts_on_free((void *)16));
    EXPECT(aborts_on_free(heap_memory) && aborts_on_free(heap_memory + MIB + 16));
}
