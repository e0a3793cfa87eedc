/* A heap that asks for its pages, and gives them back. */
#include "core/heap/fixture.h"
#include "core/heap/heap.h"
#include "core/heap/policy.h"
#include "core/heap/port.h"

#include <sys/mman.h>

#define RESERVED GIB

bool cl_heap_port_grows(void)
{
    return true;
}

size_t cl_heap_port_extend(void *end, size_t size, size_t most)
{
    return size > most || mprotect(end, size, PROT_READ | PROT_WRITE) ? 0 : size;
}

bool cl_heap_port_discard(void *start, size_t size)
{
    memset(start, 0, size);
    return true;
}

void cl_heap_port_reuse(void *start, size_t size)
{
    (void)start, (void)size;
}

/* The heap begins at a multiple of its size. */
static void start_with(size_t size)
{
    void *pages = mmap(NULL, 2 * size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    EXPECT(pages != MAP_FAILED);
    char *heap = (char *)align_up((uintptr_t)pages, size);
    oe_allocator_init(heap, heap + size);
    oe_allocator_thread_init();
}

static void start(void)
{
    start_with(RESERVED);
}

static void *blocks[200000];

static void allocate(size_t count, size_t size)
{
    for (size_t i = 0; i < count; i++)
        EXPECT(blocks[i] = oe_allocator_malloc(size));
}

static void free_every(size_t step, size_t first, size_t count)
{
    for (size_t i = first; i < count; i += step)
        oe_allocator_free(blocks[i]);
}

static size_t capacity_for(size_t size)
{
    INSIDE_HEAP;
    return cl_heap_thread.cache->capacity[request_class(size)];
}

static void keep_from_streaming(void)
{
    INSIDE_HEAP;
    cl_heap_thread.cache->stream.is_wary = true;
}

SCENARIO(a_central_list_grows_where_no_hole_would_hold_it)
{
    start();
    allocate(COUNT_OF(blocks), 64);
    keep_from_streaming();
    free_every(2, 0, COUNT_OF(blocks));
    EXPECT(cl_central.lists[request_class(64)].count > COUNT_OF(blocks) / 2 - 4096);
    check_heap();
}

SCENARIO(only_a_long_streak_earns_a_large_bin)
{
    start();
    for (int turn = 0; turn < 200; turn++) {
        allocate(100, 64);
        free_every(1, 0, 100);
    }
    EXPECT(capacity_for(64) == 64);
    allocate(COUNT_OF(blocks), 64);
    EXPECT(capacity_for(64) == 2048);
    check_heap();
}

SCENARIO(caches_are_rationed_only_while_the_heap_is_far_larger_than_its_use)
{
    start();
    void *pins[4096];
    size_t pin_count = 0;
    /* Each round leaves holes that are too small for the next. */
    for (size_t size = 200; size < 2 * MIB; size *= 18) {
        EXPECT(size > 10 * KIB || cl_caches.ration == SIZE_MAX);
        size_t count = 10 * MIB / size;
        allocate(count, size);
        for (size_t i = 0; i < count; i++) {
            if (i % 16)
                oe_allocator_free(blocks[i]);
            else
                pins[pin_count++] = blocks[i];
        }
    }
    EXPECT(cl_caches.ration <= 2 * MIB);
    while (pin_count)
        oe_allocator_free(pins[--pin_count]);
    lock_take(&cl_arena.lock);
    cl_policy_trim(0);
    lock_drop(&cl_arena.lock);
    EXPECT(cl_caches.ration == SIZE_MAX);
    check_heap();
}

SCENARIO(it_grows_again_once_cached_blocks_no_longer_hold_its_top_up)
{
    start_with(64 * MIB);
    allocate(40000, 200);
    keep_from_streaming();
    free_every(1, 0, 40000);
    EXPECT(oe_allocator_malloc(60 * MIB));
    check_heap();
}

SCENARIO(an_aligned_block_needs_only_its_own_gap)
{
    void *block;
    start_with(64 * MIB);
    allocate(1, 20 * MIB);
    EXPECT(!oe_allocator_posix_memalign(&block, 32 * MIB, 30 * MIB));
    EXPECT((uintptr_t)block % (32 * MIB) == 0);
    check_heap();
}

static char *grow_keeping_ends(char *block, size_t size, size_t larger)
{
    block[0] = 1;
    block[size - 1] = 2;
    block = oe_allocator_realloc(block, larger);
    EXPECT(block && block[0] == 1 && block[size - 1] == 2);
    check_heap();
    return block;
}

SCENARIO(the_last_block_grows_into_new_pages_when_a_copy_would_not_fit)
{
    start_with(64 * MIB);
    allocate(1, 40 * MIB);
    EXPECT(grow_keeping_ends(blocks[0], 40 * MIB, 63 * MIB) == blocks[0]);
    EXPECT(!oe_allocator_realloc(blocks[0], 64 * MIB));
    check_heap();
}

SCENARIO(it_takes_the_hole_before_it_too)
{
    start_with(64 * MIB);
    allocate(2, 20 * MIB);
    oe_allocator_free(blocks[0]);
    grow_keeping_ends(blocks[1], 20 * MIB, 63 * MIB);
}

SCENARIO(the_last_block_grows_in_place_when_a_copy_would_need_new_pages_too)
{
    start_with(64 * MIB);
    allocate(1, 20 * MIB);
    EXPECT(grow_keeping_ends(blocks[0], 20 * MIB, 30 * MIB) == blocks[0]);
    EXPECT(oe_allocator_malloc(30 * MIB));
    check_heap();
}

SCENARIO(the_last_block_moves_to_a_hole_before_it_asks_for_pages)
{
    start_with(64 * MIB);
    allocate(1, 30 * MIB);
    void *hole = blocks[0];
    allocate(2, 10 * MIB);
    oe_allocator_free(hole);
    EXPECT(grow_keeping_ends(blocks[1], 10 * MIB, 20 * MIB) == hole);
}
