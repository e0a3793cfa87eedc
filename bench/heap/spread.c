/* spread CALLS: prints the most MiB that were ever live, and how many MiB of addresses the heap had
 * reached by the end. Four threads make short calls, and swap blocks of up to 200 KB through shared
 * places. It is linked with as_malloc.c, on a heap that grows. */
#include "support/random.h"

#include <openenclave/advanced/allocator.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

enum { THREADS = 4, PLACES = 1024, SWAPS_PER_CALL = 8, CALLS_PER_ROUND = 1000 };

static _Atomic(size_t *) places[PLACES];
static atomic_size_t live, most_live, highest;

static void raise_to(atomic_size_t *mark, size_t value)
{
    for (size_t seen = *mark; seen < value && !atomic_compare_exchange_weak(mark, &seen, value);)
        continue;
}

static void put(size_t place, size_t *block)
{
    size_t *old = atomic_exchange(&places[place], block);
    if (old)
        live -= *old;
    free(old);
}

static void *make_calls(void *seed)
{
    for (int call = 0; call < CALLS_PER_ROUND; call++) {
        oe_allocator_thread_init();
        for (int i = 0; i < SWAPS_PER_CALL; i++) {
            size_t size = sizeof size + random_log_uniform(seed, 1, 200000);
            size_t *block = malloc(size);
            if (!block)
                abort();
            *block = size;
            raise_to(&most_live, atomic_fetch_add(&live, size) + size);
            raise_to(&highest, (size_t)block + size);
            put(random_below(seed, PLACES), block);
        }
        oe_allocator_thread_cleanup();
    }
    return NULL;
}

int main(int argc, char **argv)
{
    static uint64_t seeds[THREADS] = {1, 2, 3, 4};
    if (argc != 2)
        return 2;
    char *first = malloc(1);
    for (long calls = strtol(argv[1], NULL, 0); calls > 0;
         calls -= (long)THREADS * CALLS_PER_ROUND) {
        pthread_t threads[THREADS];
        for (size_t i = 0; i < THREADS; i++)
            if (pthread_create(&threads[i], NULL, make_calls, &seeds[i]))
                abort();
        for (size_t i = 0; i < THREADS; i++)
            pthread_join(threads[i], NULL);
        for (size_t place = 0; place < PLACES; place++)
            put(place, NULL);
    }
    printf("%f %f\n", (double)most_live / (1 << 20), (double)(highest - (size_t)first) / (1 << 20));
    free(first);
}
