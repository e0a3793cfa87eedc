/* speed WORKLOAD: prints the nanoseconds for one allocation and its free, after a warm-up. With two
 * threads that is the time each thread sees. Every block has its first byte written. With a
 * second argument, prints the number of pairs instead. */
#include "clock.h"
#include "heap/allocator.h"
#include "support/random.h"

#include <pthread.h>
#include <stdatomic.h>
#include <string.h>

enum { CHOICES = 1 << 16, RING = 1024, KIB = 1024 };

typedef struct workload workload;

typedef struct worker {
    _Alignas(128) const workload *load;
    size_t number;
    size_t at; /* in the tables of choices */
    void **live;
    uint32_t sizes[CHOICES];
    uint32_t slots[CHOICES];
    double nanoseconds;
} worker;

struct workload {
    const char *name;
    void (*run)(worker *w, size_t pairs);
    size_t least, most; /* sizes, log-uniform unless `uniform` */
    size_t live;
    size_t threads;
    size_t pairs;
    int uniform;
};

static pthread_barrier_t together;

static inline void *touched(void *block)
{
    *(volatile char *)block = 1;
    return block;
}

static void batches(worker *w, size_t pairs)
{
    size_t count = w->load->live;
    size_t at = w->at;
    void **live = w->live;
    for (size_t done = 0; done < pairs; done += count) {
        for (size_t i = 0; i < count; i++)
            live[i] = touched(oe_allocator_malloc(w->sizes[at++ % CHOICES]));
        for (size_t i = 0; i < count; i++)
            oe_allocator_free(live[i]);
    }
    w->at = at;
}

/* The two tables drift against each other, so the sequence does not repeat. */
#define REPLACE(slot, allocation)                                   \
    for (size_t at = w->at, end = w->at += pairs; at < end; at++) { \
        void **entry = &w->live[slot];                              \
        size_t size = w->sizes[(at + at / CHOICES) % CHOICES];      \
        oe_allocator_free(*entry);                                  \
        *entry = touched(allocation);                               \
    }

static void replace(worker *w, size_t pairs)
{
    REPLACE(w->slots[at % CHOICES], oe_allocator_malloc(size))
}

static void replace_zeroed(worker *w, size_t pairs)
{
    REPLACE(w->slots[at % CHOICES], oe_allocator_calloc(1, size))
}

static void replace_aligned(worker *w, size_t pairs)
{
    REPLACE(w->slots[at % CHOICES], oe_allocator_aligned_alloc(64, (size + 63) / 64 * 64))
}

static void queue(worker *w, size_t pairs)
{
    size_t mask = w->load->live - 1;
    REPLACE(at & mask, oe_allocator_malloc(size))
}

static void hand_over(worker *w, size_t pairs)
{
    enum { STRIDE = 64 };
    static void *ring[RING];
    static _Alignas(128) atomic_size_t produced;
    static _Alignas(128) atomic_size_t consumed;
    for (size_t at = w->at, end = w->at += pairs; at < end; at += STRIDE) {
        while (w->number ? produced == at : at - consumed == RING)
            continue;
        for (size_t i = at; i < at + STRIDE; i++) {
            if (w->number)
                oe_allocator_free(ring[i % RING]);
            else
                ring[i % RING] = touched(oe_allocator_malloc(w->sizes[i % CHOICES]));
        }
        atomic_store_explicit(w->number ? &consumed : &produced, at + STRIDE, memory_order_release);
    }
}

static void short_calls(worker *w, size_t pairs)
{
    oe_allocator_thread_cleanup();
    for (size_t done = 0; done < pairs; done += w->load->live) {
        oe_allocator_thread_init();
        batches(w, 1);
        oe_allocator_thread_cleanup();
    }
    oe_allocator_thread_init();
}

/* Each step of a buffer's growth counts as a pair. */
static void grow(worker *w, size_t pairs)
{
    for (size_t done = 0; done < pairs;) {
        char *buffer = NULL;
        for (size_t size = w->load->least; size <= w->load->most; size += size / 4, done++) {
            buffer = oe_allocator_realloc(buffer, size);
            touched(buffer + size - 1);
        }
        oe_allocator_free(buffer);
    }
}

static void resize(worker *w, size_t pairs)
{
    for (size_t at = w->at, end = w->at += pairs; at < end; at++) {
        void **entry = &w->live[w->slots[at % CHOICES]];
        *entry = touched(oe_allocator_realloc(*entry, w->sizes[(at + at / CHOICES) % CHOICES]));
    }
}

static const workload workloads[] = {
    {"batches", batches, 16, 256, 64, 1, 1 << 24, 1},
    {"random", replace, 16, 2 * KIB, 4096, 1, 1 << 23, 1},
    {"random-2", replace, 16, 2 * KIB, 4096, 2, 1 << 23, 1},
    {"hand-over", hand_over, 16, 512, 1, 2, 1 << 21, 1},
    {"short-calls", short_calls, 16, 256, 8, 1, 1 << 22, 1},
    {"large", replace, 4 * KIB, 512 * KIB, 256, 1, 1 << 19, 0},
    {"grow", grow, 16, 1024 * KIB, 1, 1, 1 << 16, 0},
    {"random-x10", replace, 16, 2 * KIB, 40960, 1, 1 << 22, 1},
    {"large-x10", replace, 4 * KIB, 512 * KIB, 2560, 1, 1 << 19, 0},
    {"skewed", replace, 8, 32 * KIB, 2000, 1, 1 << 22, 0},
    {"bulk", batches, 16, 128, 1 << 18, 1, 1 << 22, 1},
    {"queue", queue, 16, 1024, 1 << 14, 1, 1 << 22, 0},
    {"zeroed", replace_zeroed, 16, 1024, 1000, 1, 1 << 22, 0},
    {"aligned", replace_aligned, 16, 1024, 1000, 1, 1 << 21, 0},
    {"resize", resize, 16, 8 * KIB, 1000, 1, 1 << 21, 0},
    {"large-2", replace, 4 * KIB, 512 * KIB, 256, 2, 1 << 19, 0},
    {"short-calls-2", short_calls, 16, 256, 8, 2, 1 << 22, 1},
    {"grow-2", grow, 16, 64 * KIB, 1, 2, 1 << 19, 0},
};

static __attribute__((noinline)) void timed_part(worker *w)
{
    double start = nanoseconds();
    w->load->run(w, w->load->pairs);
    w->nanoseconds = nanoseconds() - start;
}

static void *work(void *argument)
{
    worker *w = argument;
    oe_allocator_thread_init();
    w->load->run(w, w->load->pairs / 2);
    pthread_barrier_wait(&together);
    timed_part(w);
    oe_allocator_thread_cleanup();
    return NULL;
}

static void prepare(worker *w, const workload *load, size_t number)
{
    static _Alignas(128) void *live[2][1 << 18];
    uint64_t seed = number + 1;
    w->load = load;
    w->number = number;
    w->live = live[number];
    for (size_t i = 0; i < CHOICES; i++) {
        size_t size = load->uniform
                          ? load->least + random_below(&seed, load->most - load->least + 1)
                          : random_log_uniform(&seed, load->least, load->most);
        w->sizes[i] = (uint32_t)size;
        w->slots[i] = (uint32_t)random_below(&seed, load->live);
    }
}

int main(int argc, char **argv)
{
    static worker workers[2];
    for (size_t i = 0; argc > 1 && i < sizeof workloads / sizeof *workloads; i++) {
        const workload *load = &workloads[i];
        if (strcmp(load->name, argv[1]) != 0)
            continue;
        set_up_heap((size_t)1 << 30);
        pthread_t threads[2];
        double total = 0;
        pthread_barrier_init(&together, NULL, (unsigned)load->threads);
        for (size_t t = 0; t < load->threads; t++) {
            prepare(&workers[t], load, t);
            if (pthread_create(&threads[t], NULL, work, &workers[t]))
                return 1;
        }
        for (size_t t = 0; t < load->threads; t++) {
            pthread_join(threads[t], NULL);
            total += workers[t].nanoseconds;
        }
        size_t pairs = load->threads * load->pairs;
        printf(argc > 2 ? "%.0f\n" : "%f\n", argc > 2 ? (double)pairs : total / (double)pairs);
        return 0;
    }
    return 2;
}
