/* fill HEAP_BYTES THREADS SEED [LEAVE]: prints the percentage of the heap that holds live,
 * requested bytes when the first request fails. Threads take turns. A step allocates 16 B to 8 KiB
 * twice as often as it frees a random block. The threads stay inside between turns, unless LEAVE is
 * given. */
#include "heap/allocator.h"
#include "support/random.h"

#include <pthread.h>
#include <semaphore.h>

enum { MOST_THREADS = 64, STEPS_PER_TURN = 16 };

static struct {
    void *block;
    size_t size;
} live[1 << 20];

static size_t live_count, live_bytes, heap_size, thread_count;
static uint64_t seed;
static int leave;
static sem_t turns[MOST_THREADS];

static void step(void)
{
    if (live_count && random_below(&seed, 3) == 0) {
        size_t index = random_below(&seed, live_count);
        oe_allocator_free(live[index].block);
        live_bytes -= live[index].size;
        live[index] = live[--live_count];
        return;
    }
    size_t size = random_log_uniform(&seed, 16, 8192);
    void *block = oe_allocator_malloc(size);
    if (!block || live_count == sizeof live / sizeof *live) {
        printf("%f\n", 100.0 * (double)live_bytes / (double)heap_size);
        exit(block != NULL);
    }
    live[live_count].block = block;
    live[live_count++].size = size;
    live_bytes += size;
}

static void *take_turns(void *argument)
{
    size_t number = (size_t)argument;
    for (int is_inside = 0;; is_inside = !leave) {
        sem_wait(&turns[number]);
        if (!is_inside)
            oe_allocator_thread_init();
        for (int i = 0; i < STEPS_PER_TURN; i++)
            step();
        if (leave)
            oe_allocator_thread_cleanup();
        sem_post(&turns[(number + 1) % thread_count]);
    }
}

int main(int argc, char **argv)
{
    if (argc < 4)
        return 2;
    heap_size = strtoul(argv[1], NULL, 0);
    thread_count = strtoul(argv[2], NULL, 0);
    seed = strtoul(argv[3], NULL, 0);
    leave = argc > 4;
    if (!thread_count || thread_count > MOST_THREADS)
        return 2;
    set_up_heap(heap_size);
    for (size_t i = 0; i < thread_count; i++)
        sem_init(&turns[i], 0, i == 0);
    for (size_t i = 1; i < thread_count; i++) {
        pthread_t thread;
        if (pthread_create(&thread, NULL, take_turns, (void *)i))
            return 1;
    }
    take_turns(NULL);
}
