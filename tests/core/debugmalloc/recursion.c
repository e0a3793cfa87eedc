/* Two threads allocate under more stacks than a stack cache holds. A few blocks leak, and the
 * frames above each spell its size in binary. With an argument, the main thread does so alone. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#ifdef SEES_SHARDS
#include "core/debugmalloc/shard.h"
#endif

#ifdef RUNS_OUT
void *__real_cl_port_metadata(size_t size, bool essential);

void *__wrap_cl_port_metadata(size_t size, bool essential)
{
    const shard *s = cl_checker_thread.shard;
    bool is_out = size == sizeof(recent_sites) || (s && s->learning.trail);
    return !essential && is_out ? NULL : __real_cl_port_metadata(size, essential);
}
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

int main(int count, char **words)
{
    pthread_t threads[2];
    int others = count > 1 ? 0 : 2;
    for (int i = 0; i < others; i++)
        pthread_create(&threads[i], NULL, work, NULL);
    for (int i = 0; i < others; i++)
        pthread_join(threads[i], NULL);
    if (!others)
        work(words);
#ifdef SEES_SHARDS
    for (const shard *s = cl_shards; s < cl_shards + SHARDS; s++)
        if (s->learning.trail && s->learning.trail->frames_walked)
            puts(s->learning.recent ? "followed a trail"
                                    : "followed a trail, with no recent sites");
    for (int i = 0; i < 100; i++)
        free(block = malloc(1));
    if (cl_checker_thread.shard->learning.spell)
        puts("still follows it");
#endif
    return 0;
}
