/* Random calls of the allocator in heap.c. They check nothing themselves.
 *
 *     cloister run --check=access examples/free_list/main.c examples/free_list/heap.c
 *
 * Add -DBUG=STAYS_LISTED, or any other name in heap.h. */
#include "heap.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SLOTS = 50, STEPS = 2000, LARGEST = 200 };

static size_t random_below(size_t limit)
{
    static uint32_t state = 1;
    state = state * 1664525 + 1013904223;
    return (state >> 8) % limit;
}

static void greet(void)
{
    char *name = heap_allocate(sizeof "world");
    if (!name)
        abort();
    memcpy(name, "world", sizeof "world");
    if (has_bug(WRITES_PADDING))
        name[sizeof "world"] = '!';
    if (has_bug(READS_HEADER))
        printf("%d\n", name[-1]);
    printf("hello, %s\n", name);
    heap_free(name);
    if (has_bug(USES_AFTER_FREE))
        printf("%d\n", name[0]);
    if (has_bug(FREES_TWICE))
        heap_free(name);
}

static void churn(void)
{
    void *blocks[SLOTS] = {0};
    for (int step = 0; step < STEPS; step++) {
        void **block = &blocks[random_below(SLOTS)];
        size_t size = random_below(LARGEST);
        if (random_below(4)) {
            heap_free(*block);
            *block = random_below(4) ? heap_allocate(size) : heap_allocate_zeroed(size);
        } else {
            *block = heap_resize(*block, size);
        }
        if (!*block)
            abort();
        memset(*block, step, size);
    }
    for (size_t slot = 0; slot < SLOTS; slot++)
        heap_free(blocks[slot]);
}

int main(void)
{
    static size_t memory[8192];
    heap_init(memory, sizeof memory);
    churn();
    greet();
    return 0;
}
