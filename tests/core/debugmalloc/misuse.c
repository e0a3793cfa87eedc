/* Heap bugs, one to a scenario. Those that take arguments are given a size and an alignment. */
#define _GNU_SOURCE
#include "support/scenario.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <sys/mman.h>

static size_t number(int index)
{
    return strtoul(scenario_arguments[index], NULL, 10);
}

static NOINLINE char *make(size_t size, size_t alignment)
{
    return opaque(alignment > 16 ? aligned_alloc(alignment, size) : malloc(size));
}

static NOINLINE void drop(void *block)
{
    free(opaque(block));
    opaque(NULL);
}

static NOINLINE void drop_again(void *block)
{
    free(opaque(block));
    opaque(NULL);
}

/* Enough to push everything out of the quarantine, and to use it again. */
static NOINLINE void churn(void)
{
    for (size_t i = 0; i < 40000; i++)
        free(opaque(memset(malloc(i % 300), 1, i % 300)));
    puts("went on");
}

SCENARIO(overflow)
{
    char *block = make(number(0), number(1));
    block[number(0)] = 0;
    drop(block);
    churn();
}

SCENARIO(underflow)
{
    char *block = make(number(0), number(1));
    block[-1] = 0;
    drop(block);
    churn();
}

SCENARIO(write_after_free)
{
    char *block = make(number(0), number(1));
    drop(block);
    block[number(0) - 1] = 0;
    churn();
}

SCENARIO(double_free)
{
    char *block = make(number(0), number(1));
    drop(block);
    drop_again(block);
    churn();
}

SCENARIO(in_bounds)
{
    for (size_t alignment = 16; alignment <= 8192; alignment *= 2) {
        for (size_t size = 0; size < 200000; size += size / 8 + 1) {
            char *block = memset(make(size, alignment), 0x55, size);
            EXPECT((uintptr_t)block % alignment == 0);
            drop(memset(realloc(block, size + 9), 0x66, size + 9));
        }
    }
}

SCENARIO(write_after_free_at_the_end)
{
    char *block = make(40, 1);
    drop(block);
    block[3] = 0;
}

SCENARIO(write_through_a_pointer_that_realloc_moved)
{
    char *block = make(40, 1);
    char *moved = realloc(opaque(block), 41);
    block[0] = 1;
    drop(moved);
}

SCENARIO(realloc_after_free)
{
    char *block = make(40, 1);
    drop(block);
    EXPECT(!realloc(opaque(block), 50));
}

SCENARIO(double_free_after_the_quarantine)
{
    char *block = make(5000, 1);
    drop(block);
    drop(make(1 << 20, 1));
    drop_again(block);
}

SCENARIO(interior_free)
{
    drop(make(100, 1) + 24);
    churn();
}

SCENARIO(wild_frees)
{
    static char global[64];
    char local[64];
    char *closed = mmap(NULL, 8192, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    void *pointers[] = {global + 32,
                        local + 32,
                        closed + 4096,
                        (void *)16,
                        (void *)1,
                        (void *)0x7ff0000000,
                        (void *)0xdddddddddddddddd,
                        (void *)-16};
    for (volatile size_t i = 0; i < sizeof pointers / sizeof *pointers; i++)
        drop(pointers[i]);
    churn();
}

SCENARIO(overflow_in_a_loop)
{
    for (volatile int i = 0; i < 1000; i++) {
        char *block = make(10, 1);
        block[10] = 0;
        drop(block);
    }
}

/* The first block runs over the headers of the next two. The argument says which is freed first. */
SCENARIO(long_overflow)
{
    char *all[40]; /* the first few may fill holes */
    char **blocks = all + 36;
    for (volatile size_t i = 0; i < 40; i++)
        all[i] = make(1200, 1);
    EXPECT(blocks[1] > blocks[0] && blocks[2] - blocks[1] == blocks[1] - blocks[0]);
    memset(blocks[0], 'A', (size_t)(blocks[2] - blocks[0]) + 4);
    for (size_t i = 0; i < 4; i++)
        drop(blocks[(i + number(0)) % 4]);
    for (size_t i = 0; i < 36; i++)
        drop(all[i]);
    churn();
}

SCENARIO(overflow_into_blocks_that_are_not_in_use)
{
    char *block = make(32, 1);
    memset(block, 'A', 200);
    churn();
    drop(block);
}

SCENARIO(smashed_header)
{
    char *block = make(64, 1);
    memset(block - number(0), 0x41, number(0));
    drop(block);
    churn();
}

SCENARIO(overflow_and_then_a_crash)
{
    static char *block;
    block = make(16, 1);
    block[16] = 0;
    abort();
}

static void *_Atomic contested;
static atomic_int turn;

static void *free_contested(void *unused)
{
    for (int round = 1; round <= 3000; round++) {
        while (turn != 2 * round - 1)
            sched_yield();
        drop(contested);
        turn++;
    }
    return unused;
}

SCENARIO(racing_frees)
{
    pthread_t thread;
    EXPECT(!pthread_create(&thread, NULL, free_contested, NULL));
    for (int round = 1; round <= 3000; round++) {
        contested = make(64, 1);
        turn++;
        for (volatile int delay = round % 400; delay;)
            delay--;
        drop(contested);
        while (turn != 2 * round)
            sched_yield();
    }
    EXPECT(!pthread_join(thread, NULL));
    puts("went on");
}

SCENARIO(free_after_a_large_realloc)
{
    char *block = make(100000, 1);
    char *pin = make(100000, 1);
    char *moved = realloc(opaque(block), 20000000);
    EXPECT(moved != opaque(block));
    drop_again(block);
    drop(moved);
    drop(pin);
}

static void *churn_for_ever(void *unused)
{
    for (size_t i = 0;; i++)
        free(opaque(malloc(i % 300)));
    return unused;
}

SCENARIO(exit_while_others_allocate)
{
    pthread_t thread;
    for (int i = 0; i < 3; i++)
        EXPECT(!pthread_create(&thread, NULL, churn_for_ever, NULL));
    usleep(10000);
}
