/* The default allocator when one thread allocates and another frees. */
#include "core/heap/fixture.h"
#include "core/heap/heap.h"
#include "core/heap/policy.h"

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

static parcel *outgoing(void)
{
    INSIDE_HEAP;
    return cl_heap_thread.cache ? cl_heap_thread.cache->stream.outgoing : NULL;
}

static bool streams(void)
{
    return outgoing();
}

static size_t packed_count(void)
{
    INSIDE_HEAP;
    return outgoing()->end;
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

SCENARIO(the_freeing_end_of_a_pipeline_streams_and_no_block_is_lost)
{
    void *ballast = start_pipeline(128 * MIB);
    EXPECT(streams() == !HARDENED);
    EXPECT(statistics().current_allocated_heap_size == chunk_size_for(16 * MIB));
    become(PRODUCER);
    EXPECT(!streams());
    finish(ballast);
}

static spin_lock *preempted; /* whose holder goes on only when it is waited for */
static size_t waits;

static void preempt_holder(spin_lock *lock)
{
    INSIDE_HEAP;
    lock_take(lock);
    preempted = lock;
}

static void release_holder(void)
{
    if (preempted)
        lock_drop(preempted);
    preempted = NULL;
}

void cl_lock_wait(unsigned attempt)
{
    (void)attempt;
    if (!preempted) {
        sched_yield();
        return;
    }
    waits++;
    release_holder();
}

SCENARIO(a_pipeline_goes_on_while_another_thread_has_the_lock)
{
    void *ballast = start_pipeline(128 * MIB);
    become(PRODUCER);
    for (size_t i = BATCH / 4 * 3; i < BATCH; i++) /* which leaves empty parcels to spare */
        EXPECT(batch[i] = oe_allocator_malloc(SIZE));
    preempt_holder(&cl_arena.lock);
    for (int round = 0; round < 20; round++)
        hand_over(BATCH / 2);
    EXPECT(waits == HARDENED);
    release_holder();
    for (size_t i = BATCH / 4 * 3; i < BATCH; i++)
        oe_allocator_free(batch[i]);
    finish(ballast);
}

SCENARIO(what_an_idle_thread_has_packed_is_not_lost_to_others)
{
    enum { COUNT = 900, LONG = 60 * KIB };
    static void *long_ones[COUNT];
    void *ballast = start_pipeline(128 * MIB);
    become(PRODUCER);
    for (size_t i = 0; i < COUNT; i++)
        EXPECT(long_ones[i] = oe_allocator_malloc(LONG));
    for (size_t i = 0; i < BATCH; i++)
        EXPECT(batch[i] = oe_allocator_malloc(SIZE));
    become(CONSUMER);
    size_t freed = 0;
    do
        oe_allocator_free(batch[freed++]);
    while (!HARDENED && (freed < 100 || packed_count() != 1));
    for (size_t i = 0; i < COUNT; i++)
        oe_allocator_free(long_ones[i]);
    EXPECT(HARDENED || packed_count() == 1 + COUNT);
    if (!HARDENED)
        preempt_holder(&outgoing()->lock);
    become(PRODUCER);
    size_t count = 0;
    while (count < COUNT && (long_ones[count] = oe_allocator_malloc(MIB)))
        count++;
    EXPECT(count >= 100);
    while (count)
        oe_allocator_free(long_ones[--count]);
    while (freed < BATCH)
        oe_allocator_free(batch[freed++]);
    finish(ballast);
}

/* A few long blocks among the small ones hold most of the bytes, which makes those hard to guess.
 */
SCENARIO(what_nobody_fetches_is_merged_in_the_end)
{
    static void *blocks[400000];
    static const struct {
        size_t period, size;
    } mixes[] = {{1, 4000}, {2, 4000}, {16, 8000}, {32, 60000}, {100, 60000}};
    for (size_t m = 0; m < COUNT_OF(mixes); m++) {
        size_t count = min_size(COUNT_OF(blocks), 200 * MIB / mixes[m].size * mixes[m].period);
        fresh_heap(300 * MIB);
        oe_allocator_thread_init();
        oe_allocator_free(oe_allocator_malloc(mixes[m].size)); /* so that it is cached */
        for (size_t i = 0; i < count; i++)
            EXPECT(blocks[i] = oe_allocator_malloc(i % mixes[m].period ? 24 : mixes[m].size));
        for (size_t i = 0; i < count; i++)
            oe_allocator_free(blocks[i]);
        EXPECT(streams() == !HARDENED && cl_arena.used < 64 * MIB);
        check_heap_is_empty();
    }
}

SCENARIO(a_block_that_may_be_large_still_goes_to_its_bin)
{
    void *ballast = start_pipeline(128 * MIB);
    become(PRODUCER);
    for (size_t i = 0; i < BATCH; i++)
        EXPECT(batch[i] = oe_allocator_malloc(SIZE));
    memset(&cl_large_map, 0xff, sizeof cl_large_map); /* as it is beyond the map */
    become(CONSUMER);
    for (size_t i = 0; i < BATCH; i++) {
        preempt_holder(&cl_arena.lock);
        oe_allocator_free(batch[i]);
        release_holder();
    }
    EXPECT(waits < BATCH / 100 && streams() == !HARDENED);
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
    hand_over(BATCH);
    EXPECT(streams() == !HARDENED);
    for (int i = 0; i < 20000; i++)
        oe_allocator_free(oe_allocator_aligned_alloc(64, 200));
    EXPECT(!streams());
    finish(ballast);
}

SCENARIO(a_stream_that_ends_at_once_is_not_soon_tried_again)
{
    fresh_heap(128 * MIB);
    void *ballast = oe_allocator_malloc(16 * MIB);
    size_t opened = 0;
    for (int round = 0; round < 20; round++) {
        become(PRODUCER);
        for (size_t i = 0; i < BATCH; i++)
            EXPECT(batch[i] = oe_allocator_malloc(SIZE));
        become(CONSUMER);
        for (size_t i = 0; i < BATCH; i++) {
            oe_allocator_free(batch[i]);
            opened += streams();
            while (streams())
                oe_allocator_free(oe_allocator_malloc(200));
        }
    }
    EXPECT(HARDENED ? !opened : opened >= 1 && opened <= 4);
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

enum { PIPELINES = 2, MESSAGES = 300000, QUEUE = 4096 };

typedef struct pipeline {
    _Atomic(size_t *) queue[QUEUE];
    pthread_t producer, consumer;
    size_t streamed;
} pipeline;

static atomic_int running = PIPELINES;

static void *produce(void *argument)
{
    pipeline *p = argument;
    uint64_t seed = 1;
    oe_allocator_thread_init();
    for (size_t i = 0; i < MESSAGES; i++) {
        size_t size = i % 1000 ? 16 + random_below(&seed, 60) : random_below(&seed, 200 * KIB) + 8;
        size_t *message = oe_allocator_malloc(size);
        EXPECT(message);
        *message = (uintptr_t)p + i;
        while (p->queue[i % QUEUE])
            sched_yield();
        p->queue[i % QUEUE] = message;
    }
    oe_allocator_thread_cleanup();
    return NULL;
}

static void *consume(void *argument)
{
    pipeline *p = argument;
    oe_allocator_thread_init();
    for (size_t i = 0; i < MESSAGES; i++) {
        size_t *message;
        while (!(message = atomic_exchange(&p->queue[i % QUEUE], NULL)))
            sched_yield();
        EXPECT(*message == (uintptr_t)p + i);
        oe_allocator_free(message);
        p->streamed += streams();
    }
    oe_allocator_thread_cleanup();
    running--;
    return NULL;
}

/* Each call for statistics merges the parcels that the others are filling and unpacking. */
SCENARIO(messages_of_all_sizes_arrive_whole)
{
    static pipeline all[PIPELINES];
    fresh_heap(256 * MIB); /* so that each of four caches can well afford a stream */
    void *ballast = oe_allocator_malloc(16 * MIB);
    for (pipeline *p = all; p < all + PIPELINES; p++)
        EXPECT(!pthread_create(&p->producer, NULL, produce, p) &&
               !pthread_create(&p->consumer, NULL, consume, p));
    for (; running; usleep(500))
        EXPECT(statistics().current_allocated_heap_size < 24 * MIB);
    for (pipeline *p = all; p < all + PIPELINES; p++) {
        EXPECT(!pthread_join(p->producer, NULL) && !pthread_join(p->consumer, NULL));
        EXPECT(HARDENED ? !p->streamed : p->streamed > MESSAGES / 2);
    }
    oe_allocator_free(ballast);
    check_heap_is_empty();
}
