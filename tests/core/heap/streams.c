/* The default allocator when one thread allocates and another frees. */
#include "core/heap/fixture.h"
#include "core/heap/heap.h"

#include <pthread.h>

enum { BATCH = 30000, SIZE = 64 };
enum { PRODUCER, CONSUMER };

/* The two take turns on one real thread, so that each run is the same. */
static heap_thread roles[2];
static int role;
static void *batch[BATCH];

static void become(int next)
{
    roles[role] = cl_heap_thread;
    cl_heap_thread = roles[role = next];
    oe_allocator_thread_init();
}

static bool streams(void)
{
    INSIDE_HEAP;
    return cl_heap_thread.cache && cl_heap_thread.cache->stream;
}

static void hand_over(size_t count)
{
    become(PRODUCER);
    for (size_t i = 0; i < count; i++)
        EXPECT(batch[i] = oe_allocator_malloc(SIZE));
    become(CONSUMER);
    for (size_t i = 0; i < count; i++)
        oe_allocator_free(batch[i]);
}

/* It ends as the consumer. Returns a block that stands for the rest of a program's data. */
static void *start_pipeline(size_t heap_size)
{
    fresh_heap(heap_size);
    become(PRODUCER);
    void *ballast = oe_allocator_malloc(heap_size / 8);
    for (int round = 0; round < 4; round++)
        hand_over(BATCH);
    check_heap();
    return ballast;
}

static void finish(void *ballast)
{
    oe_allocator_free(ballast);
    become(PRODUCER);
    oe_allocator_thread_cleanup();
    become(CONSUMER);
    check_heap_is_empty();
}

SCENARIO(both_ends_of_a_pipeline_stream_and_no_block_is_lost)
{
    void *ballast = start_pipeline(128 * MIB);
    EXPECT(streams() == !HARDENED);
    EXPECT(statistics().current_allocated_heap_size == chunk_size_for(16 * MIB));
    become(PRODUCER);
    EXPECT(streams() == !HARDENED);
    finish(ballast);
}

SCENARIO(a_small_heap_affords_no_stream)
{
    void *ballast = start_pipeline(8 * MIB);
    EXPECT(!streams());
    finish(ballast);
}

SCENARIO(a_stream_ends_when_the_thread_turns_to_other_work)
{
    void *ballast = start_pipeline(128 * MIB);
    for (int i = 0; i < 20000; i++)
        oe_allocator_free(oe_allocator_malloc(200));
    EXPECT(!streams());
    become(PRODUCER);
    for (size_t i = 0; i < BATCH; i++) {
        EXPECT(batch[i] = oe_allocator_malloc(SIZE));
        for (int more = 0; more < 10; more++)
            oe_allocator_free(oe_allocator_malloc(200));
    }
    EXPECT(!streams());
    for (size_t i = 0; i < BATCH; i++)
        oe_allocator_free(batch[i]);
    finish(ballast);
}

/* Each is made by the producer, and is where a small one was before. */
static void *large_block(int kind)
{
    void *block = kind == 0   ? oe_allocator_malloc(70 * KIB)
                  : kind == 1 ? oe_allocator_aligned_alloc(4096, 3 * MIB)
                              : oe_allocator_malloc(200);
    for (size_t size = 300; kind == 2 && size < 500 * KIB; size += size / 4)
        block = oe_allocator_realloc(block, size);
    EXPECT(block);
    return block;
}

SCENARIO(a_large_block_never_waits_in_a_stream)
{
    void *ballast = start_pipeline(128 * MIB);
    for (int round = 0; round < 30; round++) {
        become(PRODUCER);
        void *block = large_block(round % 3);
        hand_over(4000);
        EXPECT(streams() == !HARDENED);
        oe_allocator_free(block);
        check_heap();
    }
    finish(ballast);
}

SCENARIO(small_blocks_take_over_where_large_ones_were)
{
    fresh_heap(64 * MIB);
    oe_allocator_thread_init();
    for (size_t i = 0; i < 40; i++)
        EXPECT(may_be_large(batch[i] = oe_allocator_malloc(100 * KIB)));
    for (size_t i = 0; i < 40; i++)
        oe_allocator_free(batch[i]);
    size_t doubtful = 0;
    for (size_t i = 0; i < BATCH; i++)
        batch[i] = oe_allocator_malloc(SIZE);
    for (size_t i = 0; i < BATCH; i++)
        doubtful += may_be_large(batch[i]);
    EXPECT(HARDENED ? doubtful == BATCH : doubtful < BATCH / 5);
}

enum { MESSAGES = 300000, QUEUE = 4096 };

static _Atomic(size_t *) queue[QUEUE];

static void *produce(void *unused)
{
    uint64_t seed = 1;
    oe_allocator_thread_init();
    for (size_t i = 0; i < MESSAGES; i++) {
        size_t size = i % 1000 ? 16 + random_below(&seed, 60) : random_below(&seed, 200 * KIB) + 8;
        size_t *message = oe_allocator_malloc(size);
        EXPECT(message);
        *message = i;
        while (queue[i % QUEUE])
            sched_yield();
        queue[i % QUEUE] = message;
    }
    oe_allocator_thread_cleanup();
    return unused;
}

SCENARIO(messages_of_all_sizes_arrive_whole)
{
    pthread_t producer;
    size_t streamed = 0;
    fresh_heap(128 * MIB);
    oe_allocator_thread_init();
    void *ballast = oe_allocator_malloc(16 * MIB);
    EXPECT(!pthread_create(&producer, NULL, produce, NULL));
    for (size_t i = 0; i < MESSAGES; i++) {
        size_t *message;
        while (!(message = atomic_exchange(&queue[i % QUEUE], NULL)))
            sched_yield();
        EXPECT(*message == i);
        oe_allocator_free(message);
        streamed += streams();
        if (i % 10000 == 0)
            EXPECT(statistics().current_allocated_heap_size < 20 * MIB);
    }
    EXPECT(!pthread_join(producer, NULL));
    EXPECT(HARDENED ? !streamed : streamed > MESSAGES / 2);
    oe_allocator_free(ballast);
    check_heap_is_empty();
}
