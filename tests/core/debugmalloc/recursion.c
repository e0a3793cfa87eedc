/* Two threads allocate under more stacks than a stack cache holds. A few blocks leak, and the
 * frames above each spell its size in binary. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#ifdef SEES_SHARDS
#include "core/debugmalloc/shard.h"
#endif

enum { BITS = 14, ROUNDS = 3, LEAK_EVERY = 997 };

static _Thread_local void *volatile block;
static _Thread_local volatile int last_bit;
static _Thread_local int round_number;

static void zero(size_t number, int bits);
static void one(size_t number, int bits);

static inline __attribute__((always_inline)) void branch(size_t number, int bits)
{
    if (bits < BITS) {
        zero(2 * number, bits + 1);
        one(2 * number + 1, bits + 1);
        return;
    }
    int leaks = round_number == ROUNDS && number % LEAK_EVERY == 1;
    block = malloc(leaks ? number : 8);
    if (!leaks)
        free(block);
    block = NULL;
}

static __attribute__((noinline)) void zero(size_t number, int bits)
{
    branch(number, bits);
    last_bit = 0;
}

static __attribute__((noinline)) void one(size_t number, int bits)
{
    branch(number, bits);
    last_bit = 1;
}

static void *work(void *unused)
{
    while (round_number++ < ROUNDS)
        branch(0, 0);
    return unused;
}

int main(void)
{
    pthread_t threads[2];
    for (int i = 0; i < 2; i++)
        pthread_create(&threads[i], NULL, work, NULL);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
#ifdef SEES_SHARDS
    for (const shard *s = cl_shards; s < cl_shards + SHARDS; s++)
        if (s->learning.trail && s->learning.trail->frames_walked > 1000)
            puts("followed a trail");
#endif
    return 0;
}
