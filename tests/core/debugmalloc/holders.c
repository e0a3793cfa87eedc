/* Leaks that hold one another. Each is built in a call of its own, whose frame is then wiped. */
#include "core/debugmalloc/shapes.h"
#include "support/scenario.h"

#include <cloister/debugmalloc.h>
#include <openenclave/debugmalloc.h>

static size_t number(size_t index)
{
    return strtoul(scenario_arguments[index], NULL, 10);
}

static void build(void (*volatile builder)(void))
{
    builder();
    wipe_stack();
}

SCENARIO(shapes)
{
    leak_shapes();
}

#ifndef ORDINARY_PROGRAM
static void print_report(void)
{
    uint64_t count;
    char *report;
    EXPECT(oe_debug_malloc_tracking_report(&count, &report) == OE_OK);
    printf("%d\n%s", (int)count, report);
    free(report);
}

SCENARIO(tracked_shapes)
{
    oe_debug_malloc_tracking_start();
    leak_shapes();
    oe_debug_malloc_tracking_stop();
    print_report();
}

SCENARIO(tracked_under_an_older_block)
{
    shape *older = new_shape(16, NULL);
    oe_debug_malloc_tracking_start();
    older->links[0] = new_shape(24, new_shape(32, older));
    print_report();
    print_report();
    free(older->links[0]->links[0]);
    free(older->links[0]);
    free(older);
}
#endif

/* Each node has a payload before or after its link, so that one order fills any work list. */
static void build_list(void)
{
    shape *list = NULL;
    size_t side = number(1);
    for (size_t i = number(0); i; i--) {
        shape *node = new_shape(16, NULL);
        node->links[side] = list;
        node->links[!side] = new_shape(24, NULL);
        list = node;
    }
    shape *head = new_shape(32, list);
    if (number(2))
        shape_registry = head;
}

SCENARIO(long_list)
{
    build(build_list);
}

/* More than the work list has room for, and some that it may not write to. */
static void build_array(void)
{
    enum { COUNT = 3000 };
    shape **array = malloc(COUNT * sizeof(shape *));
    for (size_t i = 0; i < COUNT; i++) {
        void *page = NULL;
        EXPECT(i % 10 || !posix_memalign(&page, 4096, 100));
        array[i] = page ? memset(page, 0, 100) : new_shape(16, NULL);
        array[i]->links[0] = new_shape(24, NULL);
    }
    opaque(array);
}

SCENARIO(wide_array)
{
    build(build_array);
}

/* Two sizes take turns, so that either member of a pair may come first in the heap. */
static void build_pairs(void)
{
    for (size_t i = 0; i < 200; i++) {
        shape *owner = new_shape(16 + i % 2 * 200, NULL);
        owner->links[0] = new_shape(216 - i % 2 * 200, owner);
    }
}

SCENARIO(many_cycles)
{
    build(build_pairs);
}

static void build_loners(void)
{
    shape *ring = new_shape(16, NULL);
    ring->links[0] = ring;
    shape *string = new_shape(32, NULL);
    string->links[0] = string + 1;
}

SCENARIO(pointing_at_themselves)
{
    build(build_loners);
}

static void keep_in_static(void)
{
    static shape *volatile cache[4];
    cache[2] = new_shape(16, NULL);
    opaque((void *)cache);
}

SCENARIO(in_a_static_array)
{
    build(keep_in_static);
}

/* Each size has a stack of its own. */
/* NOLINTNEXTLINE(misc-no-recursion) */
static NOINLINE void **with_own_site(size_t path, size_t size)
{
    void **volatile left = NULL;
    void **volatile right = NULL;
    if (path == 1)
        return opaque(calloc(1, size));
    if (path % 2)
        left = with_own_site(path / 2, size);
    else
        right = with_own_site(path / 2, size);
    return left ? left : right;
}

#ifndef ORDINARY_PROGRAM
/* Enough stacks for their table to grow, after which the first must still be known. */
SCENARIO(many_sites)
{
    enum { SITES = 1 << 16 };
    oe_debug_malloc_tracking_start();
    for (size_t i = 0; i <= SITES; i++) {
        void *block = with_own_site(SITES + i % SITES, 8);
        if (i % SITES)
            free(block);
    }
    print_report();
}
#endif

/* The arguments are the number of blocks, and then pairs: from, to. Block i has 512 + i bytes. */
static void build_graph(void)
{
    void **blocks[256];
    size_t used[256] = {0};
    for (size_t i = 0; i < number(0); i++)
        blocks[i] = with_own_site(256 + i, 512 + i);
    for (size_t i = 1; scenario_arguments[i]; i += 2)
        blocks[number(i)][used[number(i)]++] = blocks[number(i + 1)];
    for (size_t i = 0; i < 256; i++)
        *(void *volatile *)&blocks[i] = NULL;
}

SCENARIO(graph)
{
    build(build_graph);
}
