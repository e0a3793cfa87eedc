#include "core/heap/central_list.h"

#include "core/base/libc.h"
#include "core/heap/arena.h"

/* Bounds the pause of a drain, and what a process keeps from the system. */
#define MOST_BYTES (32 * MIB)

depot cl_depot;

void cl_give_blocks(unsigned size_class, void *const *blocks, size_t count)
{
    enum { AHEAD = 8 };
    for (size_t i = 0; i < count; i++) {
        if (i + AHEAD < count)
            __builtin_prefetch(chunk_of(unmask_block(blocks[i + AHEAD])));
        void *block = unpark(blocks[i], size_class);
        VERIFY(block);
        cl_arena_give(chunk_of(block));
    }
}

static void drop_array(depot_shelf *shelf)
{
    if (shelf->blocks) {
        cl_depot.bytes -= chunk_size(chunk_of(shelf->blocks));
        heap_set_overhead(chunk_of(shelf->blocks), HEAP_UNUSED);
        cl_arena_give(chunk_of(shelf->blocks));
    }
}

static bool grow_shelf(depot_shelf *shelf, size_t needed)
{
    size_t capacity = (size_t)2 << highest_bit(needed);
    chunk *array = cl_arena_take(chunk_size_for(capacity * sizeof(void *)), cl_arena.end);
    if (!array)
        return false;
    cl_depot.bytes += chunk_size(array);
    void **blocks = heap_set_overhead(array, HEAP_BOOKS);
    if (shelf->count)
        memcpy(blocks, shelf->blocks, shelf->count * sizeof(void *));
    drop_array(shelf);
    shelf->blocks = blocks;
    shelf->capacity = (uint32_t)capacity;
    return true;
}

void cl_depot_put(unsigned size_class, void *const *blocks, size_t count)
{
    depot_shelf *shelf = &cl_depot.shelves[size_class];
    size_t bytes = count * class_size(size_class);
    size_t needed = shelf->count + count;

    /* Large blocks are cheap to merge for their size, and costly to keep. */
    if (size_class > LAST_FINE_CLASS ||
        cl_depot.bytes + bytes > min_size(arena_free_bytes() / 2, MOST_BYTES) ||
        (needed > shelf->capacity && !grow_shelf(shelf, needed))) {
        cl_give_blocks(size_class, blocks, count);
        return;
    }
    memcpy(shelf->blocks + shelf->count, blocks, count * sizeof(void *));
    shelf->count = (uint32_t)needed;
    cl_depot.bytes += bytes;
}

size_t cl_depot_get(unsigned size_class, void **blocks, size_t wanted)
{
    depot_shelf *shelf = &cl_depot.shelves[size_class];
    size_t count = min_size(wanted, shelf->count);
    if (count) {
        shelf->count -= (uint32_t)count;
        cl_depot.bytes -= count * class_size(size_class);
        memcpy(blocks, shelf->blocks + shelf->count, count * sizeof(void *));
    }
    return count;
}

void cl_depot_drain(void)
{
    for (unsigned size_class = 1; cl_depot.bytes && size_class < CLASS_COUNT; size_class++) {
        depot_shelf *shelf = &cl_depot.shelves[size_class];
        cl_give_blocks(size_class, shelf->blocks, shelf->count);
        cl_depot.bytes -= shelf->count * class_size(size_class);
        drop_array(shelf);
        *shelf = (depot_shelf){0};
    }
}
