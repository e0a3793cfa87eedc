/* An ordinary program, run with a preloaded library. Every scenario is correct code. */
#define _GNU_SOURCE
#include "ports/linux/observe.h"
#include "support/random.h"
#include "support/scenario.h"

#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/resource.h>
#include <sys/wait.h>

static const size_t mib = 1 << 20;
static void *early;

static void before_everything(void)
{
    early = strdup("early");
}

__attribute__((used, section(".preinit_array"))) static void (*preinit)(void) = before_everything;

__attribute__((destructor)) static void after_everything(void)
{
    EXPECT(!strcmp(early, "early"));
    free(early);
}

SCENARIO(glibcs_heap_is_never_used)
{
    void *blocks[] = {malloc(1),
                      calloc(3, mib),
                      reallocarray(NULL, 5, 5),
                      memalign((size_t)opaque((void *)100), 1),
                      valloc(1),
                      pvalloc(1),
                      aligned_alloc(4 * mib, 1),
                      aligned_alloc(64, mib)};
    const size_t alignments[] = {16, 16, 16, 128, 4096, 4096, 4 * mib, 64};
    EXPECT(glibcs_heap_is_empty() && malloc_usable_size(blocks[5]) >= 4096);
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++) {
        EXPECT(blocks[i] && (uintptr_t)opaque(blocks[i]) % alignments[i] == 0);
        free(blocks[i]);
    }
}

SCENARIO(failures_set_errno)
{
    size_t huge = (size_t)opaque((void *)SIZE_MAX);
    char *block = strdup("kept");
    EXPECT((errno = 0, !opaque(malloc(huge)) && errno == ENOMEM));
    EXPECT((errno = 0, !opaque(calloc(huge / 2, 4)) && errno == ENOMEM));
    EXPECT((errno = 0, !opaque(realloc(opaque(block), huge >> 14)) && errno == ENOMEM));
    EXPECT(!strcmp(block, "kept") && !realloc(block, 0));
}

SCENARIO(contents_survive_every_change_of_size)
{
    uint64_t seed = 1;
    unsigned char *block = NULL;
    size_t size = 0;
    for (int round = 0; round < 400; round++) {
        size_t next = round % 3 ? size + size / 2 + 1 : random_log_uniform(&seed, 1, 8 * mib);
        block = realloc(block, next);
        for (size_t i = 0; i < size && i < next; i += 509)
            EXPECT(block[i] == (unsigned char)(round - 1));
        memset(block, round, size = next);
        unsigned char *zeroed = opaque(calloc(1, size));
        EXPECT(!zeroed[0] && !memcmp(zeroed, zeroed + 1, size - 1));
        free(opaque(memset(zeroed, 1, size)));
    }
    free(block);
}

SCENARIO(large_blocks_go_back_to_the_system)
{
    static void *blocks[2000];
    size_t before = resident();
    for (size_t size = 100 * mib; size >= 100000; size /= 10) {
        size_t count = 200 * mib / size;
        for (size_t i = 0; i < count; i++)
            blocks[i] = opaque(memset(malloc(size), 1, size));
        void *pin = opaque(malloc(5000));
        EXPECT(resident() > before + 150 * mib);
        for (size_t i = 0; i < count; i++)
            free(blocks[i]);
        EXPECT(resident() < before + 30 * mib);
        free(pin);
    }
}

SCENARIO(a_limit_on_address_space_is_usable_and_survivable)
{
    void **last = NULL;
    size_t total = 0;
    EXPECT(!setrlimit(RLIMIT_AS, &(struct rlimit){200 * mib, 200 * mib}));
    for (void **next; (next = malloc(50000)); last = next, total += 50000)
        *next = last;
    EXPECT(errno == ENOMEM && total > 150 * mib);
    for (void **next; last; last = next) {
        next = *last;
        free(last);
    }
}

static pthread_key_t key;
static atomic_int done;

static void free_and_allocate(void *block)
{
    free(block);
    free(opaque(malloc(100)));
}

static void *churn(void *until_done)
{
    void *blocks[200];
    do {
        for (size_t i = 0; i < 200; i++)
            blocks[i] = opaque(memset(malloc(i * 40 + 1), 1, i * 40 + 1));
        for (size_t i = 0; i < 200; i++)
            free(blocks[i]);
    } while (until_done && !done);
    if (key)
        pthread_setspecific(key, malloc(10));
    return NULL;
}

SCENARIO(exiting_threads_leave_nothing_behind)
{
    size_t before = resident();
    EXPECT(!pthread_key_create(&key, free_and_allocate));
    for (int i = 0; i < 500; i++) {
        pthread_t thread;
        EXPECT(!pthread_create(&thread, NULL, churn, NULL) && !pthread_join(thread, NULL));
    }
    EXPECT(resident() < before + 16 * mib);
}

SCENARIO(fork_works_while_other_threads_allocate)
{
    pthread_t thread;
    EXPECT(!pthread_create(&thread, NULL, churn, &done));
    for (int i = 0; i < 100; i++) {
        int status;
        pid_t child = fork();
        if (!child) {
            alarm(20);
            churn(NULL);
            _exit(0);
        }
        EXPECT(waitpid(child, &status, 0) == child && !status);
    }
    done = 1;
    EXPECT(!pthread_join(thread, NULL));
}

static void *allocate_in_batches(void *unused)
{
    static void *blocks[100000];
    while (!done) {
        for (size_t i = 0; i < 100000; i++)
            blocks[i] = malloc(64);
        for (size_t i = 0; i < 100000; i++)
            free(blocks[i]);
    }
    return unused;
}

SCENARIO(a_child_can_merge_what_another_thread_was_unpacking)
{
    pthread_t thread;
    EXPECT(!pthread_create(&thread, NULL, allocate_in_batches, NULL));
    for (int i = 0; i < 200; i++) {
        int status;
        usleep(300);
        pid_t child = fork();
        if (!child) {
            alarm(20);
            malloc_trim(0);
            _exit(0);
        }
        EXPECT(waitpid(child, &status, 0) == child && !status);
    }
    done = 1;
    EXPECT(!pthread_join(thread, NULL));
}

static void allocate_some(void)
{
    free(opaque(malloc(50000)));
}

static void register_early(void)
{
    pthread_atfork(allocate_some, allocate_some, allocate_some);
}

__attribute__((used, section(".preinit_array"))) static void (*first)(void) = register_early;

static void *flush_for_ever(void *unused)
{
    while (!done)
        fflush(NULL);
    return unused;
}

static void *allocate_in_stdio(void *stream)
{
    while (!done) {
        flockfile(stream);
        allocate_some();
        funlockfile(stream);
    }
    return NULL;
}

SCENARIO(fork_works_while_other_threads_hold_streams)
{
    pthread_t threads[2];
    alarm(30);
    EXPECT(!pthread_create(&threads[0], NULL, flush_for_ever, NULL));
    EXPECT(!pthread_create(&threads[1], NULL, allocate_in_stdio, stdout));
    for (int i = 0; i < 50; i++)
        if (!fork())
            _exit(0);
    done = 1;
    EXPECT(!pthread_join(threads[0], NULL) && !pthread_join(threads[1], NULL));
}

SCENARIO(a_reused_buffer_keeps_its_pages)
{
    struct rusage usage;
    for (int i = 0; i < 30; i++)
        free(opaque(memset(malloc(20 * mib), 1, 20 * mib)));
    EXPECT(!getrusage(RUSAGE_SELF, &usage) && (size_t)usage.ru_minflt < 6 * (20 * mib) / 4096);
}

SCENARIO(swinging_use_keeps_its_pages_until_it_ends)
{
    enum { LIVE = 20, TURNS = 600 };
    void *blocks[LIVE] = {0};
    struct rusage usage;
    size_t before = resident();
    uint64_t seed = 1;
    for (size_t i = 0; i < TURNS; i++) {
        void **entry = &blocks[random_below(&seed, LIVE)];
        size_t size = (5 + random_below(&seed, 20)) * mib;
        void *fresh = opaque(memset(malloc(size), 1, size));
        free(*entry);
        *entry = fresh;
    }
    EXPECT(!getrusage(RUSAGE_SELF, &usage) && (size_t)usage.ru_minflt < 1600 * mib / 4096);
    for (size_t i = 0; i < LIVE; i++)
        free(blocks[i]);
    EXPECT(resident() < before + 110 * mib);
}

enum { SWAPPERS = 4, PLACES = 1024 };
static _Atomic(void *) places[PLACES];

static void *swap_blocks(void *number)
{
    uint64_t seed = (uintptr_t)number;
    for (int i = 0; i < 200000; i++) {
        void *block = malloc(random_log_uniform(&seed, 1, 200000));
        EXPECT(block);
        free(atomic_exchange(&places[random_below(&seed, PLACES)], block));
    }
    return NULL;
}

/* Up to about 20 MiB are live. */
SCENARIO(the_heap_does_not_grow_for_its_caches)
{
    pthread_t threads[SWAPPERS];
    for (uintptr_t i = 0; i < SWAPPERS; i++)
        EXPECT(!pthread_create(&threads[i], NULL, swap_blocks, (void *)(i + 1)));
    for (size_t i = 0; i < SWAPPERS; i++)
        EXPECT(!pthread_join(threads[i], NULL));
    uintptr_t lowest = UINTPTR_MAX;
    uintptr_t highest = 0;
    for (size_t i = 0; i < PLACES; i++) {
        uintptr_t block = (uintptr_t)places[i];
        lowest = block < lowest ? block : lowest;
        highest = block > highest ? block : highest;
        free(places[i]);
    }
    EXPECT(highest - lowest < 60 * mib);
}

SCENARIO(small_blocks_go_back_to_the_system)
{
    static void *blocks[200000];
    size_t before = resident();
    for (size_t i = 0; i < 200000; i++)
        blocks[i] = opaque(memset(malloc(1000), 1, 1000));
    for (size_t i = 0; i < 200000; i++)
        free(blocks[i]);
    EXPECT(resident() < before + 52 * mib);
}
