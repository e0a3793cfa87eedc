/* Random allocator calls that check nothing themselves, so that only a tool can find a bug. */
#include "support/random.h"

#include <openenclave/advanced/allocator.h>
#include <stdlib.h>
#include <string.h>

enum { HEAP = 16 << 20, SLOTS = 400, STEPS = 30000 };

static void step(char **block, size_t *size, uint64_t *seed)
{
    size_t wanted = random_log_uniform(seed, 1, 20000);
    size_t choice = random_below(seed, 8);
    if (*block && choice < 2) {
        /* A buffer that is appended to, and then cut to size. */
        for (int times = 0; times < 4; times++)
            *block = memset(oe_allocator_realloc(*block, *size += 100), 1, 1);
        *block = oe_allocator_realloc(*block, wanted);
    } else {
        oe_allocator_free(*block);
        *block = choice == 2   ? oe_allocator_calloc(1, wanted)
                 : choice == 3 ? oe_allocator_aligned_alloc(256, wanted)
                               : oe_allocator_malloc(wanted);
    }
    if (!*block)
        abort();
    memset(*block, 0, *size = wanted);
}

int main(void)
{
    static char *blocks[SLOTS];
    static size_t sizes[SLOTS];
    static _Alignas(4096) char heap[HEAP]; /* so that blocks lie alike under every tool */
    uint64_t seed = 1;
    oe_allocator_init(heap, heap + HEAP);
    oe_allocator_thread_init();
    for (int i = 0; i < STEPS; i++) {
        size_t slot = random_below(&seed, SLOTS);
        step(&blocks[slot], &sizes[slot], &seed);
    }
    oe_allocator_thread_cleanup();
    return 0;
}
