/* The default allocator under threads that come and go. */
#include "core/heap/heap.h"
#include "core/heap/model.h"
#include "core/heap/policy.h"

#include <pthread.h>

static model shared;
static pthread_barrier_t all_inside;

static void in_threads(size_t count, void *(*start)(void *))
{
    pthread_t threads[100];
    pthread_barrier_init(&all_inside, NULL, (unsigned)count);
    for (size_t i = 0; i < count; i++)
        EXPECT(!pthread_create(&threads[i], NULL, start, (void *)(i + 1)));
    for (size_t i = 0; i < count; i++)
        EXPECT(!pthread_join(threads[i], NULL));
    pthread_barrier_destroy(&all_inside);
}

static void begin_call(void)
{
    cl_heap_thread = (heap_thread){0}; /* as the runtime wipes it */
    oe_allocator_thread_init();
}

static void *make_calls(void *number)
{
    uint64_t seed = (uintptr_t)number;
    for (int call = 0; call < 150; call++) {
        begin_call();
        for (size_t steps = random_below(&seed, 400); steps; steps--)
            model_step(&shared, &seed);
        EXPECT(statistics().current_allocated_heap_size <= statistics().max_total_heap_size);
        oe_allocator_thread_cleanup();
    }
    return NULL;
}

SCENARIO(threads_share_blocks_at_random)
{
    for (size_t heap_size = 256 * KIB; heap_size <= 64 * MIB; heap_size *= 16) {
        shared = (model){.count = 600, .largest = 20 * KIB};
        fresh_heap(heap_size);
        in_threads(4, make_calls);
        EXPECT(!shared.failures == (heap_size > MIB));
        model_finish(&shared);
    }
}

static void *stock_a_cache(void *number)
{
    uint64_t seed = (uintptr_t)number;
    begin_call();
    pthread_barrier_wait(&all_inside);
    for (int step = 0; step < 1000; step++)
        model_step(&shared, &seed);
    pthread_barrier_wait(&all_inside);
    oe_allocator_thread_cleanup();
    return NULL;
}

SCENARIO(idle_caches_are_reclaimed_even_with_more_threads_than_slots)
{
    shared = (model){.count = 1000, .largest = 2 * KIB};
    fresh_heap(32 * MIB);
    in_threads(100, stock_a_cache);
    {
        INSIDE_HEAP;
        EXPECT(cl_caches.count > 10 && cl_caches_held_bytes() > 100 * KIB);
    }
    model_finish(&shared);
}

static void *one_block(void *result)
{
    static void *previous;
    begin_call();
    void *block = oe_allocator_malloc(100);
    EXPECT(!previous || block == previous);
    oe_allocator_free(previous = block);
    oe_allocator_thread_cleanup();
    return result;
}

SCENARIO(a_cache_outlives_its_thread)
{
    fresh_heap(MIB);
    for (int i = 0; i < 5; i++)
        in_threads(1, one_block);
    EXPECT(cl_caches.count == 1);
}

static _Atomic(void *) mailboxes[256];

static void *swap_blocks(void *number)
{
    uint64_t seed = (uintptr_t)number;
    for (int call = 0; call < 50000; call++) {
        begin_call();
        void *block = oe_allocator_malloc(16 + random_below(&seed, 500));
        EXPECT(block);
        oe_allocator_free(atomic_exchange(&mailboxes[random_below(&seed, 256)], block));
        oe_allocator_thread_cleanup();
    }
    return NULL;
}

SCENARIO(a_million_calls_with_crossed_frees_do_not_grow_the_heap)
{
    fresh_heap(64 * MIB);
    for (int round = 0; round < 10; round++)
        in_threads(2, swap_blocks);
    /* Two full caches come to 1.2 MiB. A quarter of a gigabyte has passed through. */
    EXPECT(cl_arena.untouched - heap_memory < (ptrdiff_t)(1400 * KIB));
    for (size_t i = 0; i < COUNT_OF(mailboxes); i++)
        oe_allocator_free(mailboxes[i]);
    check_heap_is_empty();
}

static void *allocate_in_step(void *number)
{
    static char *previous[3];
    char **last = &previous[(uintptr_t)number];
    size_t jumps = 0;
    begin_call();
    oe_allocator_free(oe_allocator_malloc(1));
    for (int i = 0; i < 2000; i++) {
        pthread_barrier_wait(&all_inside);
        char *block = oe_allocator_malloc(200);
        jumps += block != *last + 208;
        *last = block;
    }
    EXPECT(jumps < 50); /* a jump for each refill would be over 100 */
    oe_allocator_thread_cleanup();
    return NULL;
}

SCENARIO(threads_that_allocate_in_step_get_stretches_of_their_own)
{
    fresh_heap(64 * MIB);
    in_threads(2, allocate_in_step);
    check_heap();
}

static void *take_a_cache(void *unused)
{
    oe_allocator_thread_init();
    oe_allocator_free(oe_allocator_malloc(1000));
    oe_allocator_thread_cleanup();
    return unused;
}

/* How many bytes a thread lets go of while its use of small blocks swings. */
static size_t left_for_others(bool has_company)
{
    void *blocks[300];
    pthread_t other;
    fresh_heap(64 * MIB);
    oe_allocator_thread_init();
    if (has_company)
        EXPECT(!pthread_create(&other, NULL, take_a_cache, NULL) && !pthread_join(other, NULL));
    for (int round = 0; round < 20; round++) {
        for (size_t i = 0; i < COUNT_OF(blocks); i++)
            blocks[i] = oe_allocator_malloc(24);
        for (size_t i = 0; i < COUNT_OF(blocks); i++)
            oe_allocator_free(blocks[i]);
    }
    size_t bytes = cl_central.bytes;
    check_heap_is_empty();
    return bytes;
}

SCENARIO(small_blocks_stay_with_their_thread)
{
    EXPECT(left_for_others(false) > 0);
    EXPECT(left_for_others(true) == 0);
}
