/* Leaks to find, and programs that have none. */
#define _GNU_SOURCE
#include "support/scenario.h"

#include <cloister/debugmalloc.h>
#include <malloc.h>
#include <pthread.h>

static NOINLINE void *leaf(size_t size)
{
    return opaque(malloc(size)); /* the allocation */
}

static inline __attribute__((always_inline)) void *folded(size_t size)
{
    return opaque(leaf(size)); /* the inlined call */
}

static NOINLINE void with_alloca(size_t size)
{
    _Alignas(64) char aligned[64];
    opaque(aligned);
    opaque(__builtin_alloca(size));
    opaque(folded(size));
}

SCENARIO(two_sites)
{
    for (volatile int i = 0; i < 3; i++)
        with_alloca((size_t)opaque((void *)4096));
    leaf(10);
    free(leaf(99));
}

static int compare(const void *left, const void *right)
{
    char *text;
    EXPECT(asprintf(&text, "%d", *(const int *)left) == 1);
    return *(const int *)left - *(const int *)right;
}

SCENARIO(through_libc)
{
    int pair[] = {2, 1};
    qsort(pair, 2, sizeof *pair, compare);
    opaque(pair);
}

SCENARIO(every_function)
{
    void *block;
    opaque(calloc(1, 1));
    opaque(realloc(malloc(100), 2));
    opaque(aligned_alloc(4, 4));
    opaque(memalign(4096, 8));
    EXPECT(!posix_memalign(&block, 64, 16));
    opaque(strdup("thirty-one letters and its end."));
    opaque(malloc(0));
}

SCENARIO(unclosed_stream)
{
    EXPECT(fopen("/dev/null", "r"));
}

static void *leak_on_thread(void *argument)
{
    return opaque(leaf(7 + (size_t)argument));
}

SCENARIO(on_a_thread)
{
    pthread_t thread;
    EXPECT(!pthread_create(&thread, NULL, leak_on_thread, NULL) && !pthread_join(thread, NULL));
}

static void *kept;

static void free_kept(void)
{
    free(kept);
}

SCENARIO(freed_at_exit)
{
    kept = leaf(1);
    atexit(free_kept);
}

SCENARIO(ignored)
{
    cloister_debug_malloc_ignore_begin();
    leaf(1);
    cloister_debug_malloc_ignore_end();
    leaf(2);
}

static NOINLINE void *chain(volatile size_t length, size_t size)
{
    void **head = NULL;
    while (length--) {
        void **link = leaf(size);
        *link = head;
        head = link;
    }
    return head;
}

static NOINLINE void lose_a_cycle(void)
{
    void **link = leaf(8);
    *link = link;
    opaque(link);
}

SCENARIO(lost_and_reachable)
{
    enum { WIDE = 3000 };
    void **table = leaf(WIDE * sizeof *table);
    for (volatile size_t i = 0; i < WIDE; i++)
        table[i] = chain(2, 1100);
    kept = opaque(table + 9);
    chain(2, 100);
    lose_a_cycle();
    opaque(&kept);
}

SCENARIO(exit_with_a_local)
{
    void *volatile local = leaf(5);
    exit(!local);
}

static NOINLINE void *deep(int depth)
{
    return opaque(depth ? deep(depth - 1) : leaf(1));
}

SCENARIO(deep_stack)
{
    deep(100);
}
