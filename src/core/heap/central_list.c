#include "core/heap/central_list.h"

#include "core/base/libc.h"
#include "core/heap/arena.h"
#include "core/heap/relay.h"

/* Bounds the pause of a drain, and what a process keeps from the system. */
#define MOST_BYTES (32 * MIB)

central_lists cl_central;

size_t cl_room_for_parking(void)
{
    size_t most = min_size(arena_free_bytes() / 2, MOST_BYTES);
    return most - min_size(most, cl_central.bytes);
}

static void drop_array(central_list *list)
{
    if (list->blocks)
        cl_arena_give_overhead(list->blocks, &cl_central.bytes);
}

static bool grow_list(central_list *list, size_t needed)
{
    size_t capacity = (size_t)2 << highest_bit(needed);
    void **blocks = cl_arena_take_overhead(capacity * sizeof(void *), &cl_central.bytes);
    if (!blocks)
        return false;
    heap_expect_entries(blocks, capacity);
    if (list->count)
        memcpy(blocks, list->blocks, list->count * sizeof(void *));
    drop_array(list);
    list->blocks = blocks;
    list->capacity = (uint32_t)capacity;
    return true;
}

void cl_central_put(unsigned size_class, void *const *blocks, size_t count)
{
    central_list *list = &cl_central.lists[size_class];
    size_t bytes = count * class_size(size_class);
    size_t needed = list->count + count;

    /* Large blocks are cheap to merge for their size, and costly to keep. */
    if (size_class > LAST_FINE_CLASS ||
        bytes + load_relaxed(&cl_relay.guessed_bytes) > cl_room_for_parking() ||
        (needed > list->capacity && !grow_list(list, needed))) {
        cl_give_blocks(size_class, blocks, count);
        return;
    }
    heap_mark_central(blocks, count);
    memcpy(list->blocks + list->count, blocks, count * sizeof(void *));
    list->count = (uint32_t)needed;
    cl_central.bytes += bytes;
}

size_t cl_central_get(unsigned size_class, void **blocks, size_t wanted)
{
    central_list *list = &cl_central.lists[size_class];
    size_t count = min_size(wanted, list->count);
    if (count) {
        list->count -= (uint32_t)count;
        cl_central.bytes -= count * class_size(size_class);
        memcpy(blocks, list->blocks + list->count, count * sizeof(void *));
        heap_mark_cached(blocks, count);
    }
    return count;
}

void cl_central_drain(void)
{
    cl_relay_drain();
    for (unsigned size_class = 1; cl_central.bytes && size_class < CLASS_COUNT; size_class++) {
        central_list *list = &cl_central.lists[size_class];
        heap_mark_cached(list->blocks, list->count);
        cl_give_blocks(size_class, list->blocks, list->count);
        cl_central.bytes -= list->count * class_size(size_class);
        drop_array(list);
        *list = (central_list){0};
    }
}
