/* pairs THREADS: prints the nanoseconds for a malloc and a free, a dozen frames deep, as each
 * thread sees them. pairs overhead: prints the heap bytes that a block of 1 to 512 bytes takes
 * beyond its size, on average. */
#include "clock.h"
#include "support/random.h"

#include <openenclave/advanced/mallinfo.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { PAIRS = 2000000, LIVE = 256, DEPTH = 12 };

static __attribute__((noinline)) int descend(int depth)
{
    void *volatile live[LIVE];
    uint64_t seed = 1;
    if (depth)
        return descend(depth - 1) * depth % 7;
    for (size_t i = 0; i < PAIRS + LIVE; i++) {
        if (i >= LIVE)
            free(live[i % LIVE]);
        if (i < PAIRS)
            live[i % LIVE] = malloc(16 + next_random(&seed) % 256);
    }
    return (int)seed;
}

static void *work(void *result)
{
    *(int *)result = descend(DEPTH);
    return NULL;
}

static double overhead(void)
{
    enum { COUNT = 512 * 20 };
    static void *volatile blocks[COUNT];
    oe_mallinfo_t before;
    oe_mallinfo_t after;
    size_t requested = 0;
    oe_allocator_mallinfo(&before);
    for (size_t i = 0; i < COUNT; requested += 1 + i++ % 512)
        blocks[i] = malloc(1 + i % 512);
    oe_allocator_mallinfo(&after);
    for (size_t i = 0; i < COUNT; i++)
        free(blocks[i]);
    return (double)(after.current_allocated_heap_size - before.current_allocated_heap_size -
                    requested) /
           COUNT;
}

int main(int argc, char **argv)
{
    pthread_t threads[2];
    int results[2];
    if (argc > 1 && !strcmp(argv[1], "overhead"))
        return printf("%f\n", overhead()) < 0;
    int count = argc > 1 && !strcmp(argv[1], "2") ? 2 : 1;
    double start = nanoseconds();
    for (int i = 0; i < count; i++)
        if (pthread_create(&threads[i], NULL, work, &results[i]))
            return 1;
    for (int i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
    return printf("%f\n", (nanoseconds() - start) / PAIRS) < 0;
}
