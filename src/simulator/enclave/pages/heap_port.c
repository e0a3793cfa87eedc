/* The default allocator in a heap that grows. Pages are committed before they are handed out, so
 * the kernel can be given any block. Above `loaded_heap_size` they also come on demand, which
 * covers the allocator's own headers in free space, and any other allocator. */
#include "core/base/watch.h"
#include "core/heap/port.h"
#include "simulator/enclave/runtime/dumps.h"
#include "simulator/enclave/runtime/state.h"

#include <sgx_mm.h>

#define GROWTH_STEP (256 * KIB)
#define REUSE_STEP (64 * KIB)

/* Under the heap's lock. */
static uintptr_t extended_to;
static uintptr_t lowest_discarded = UINTPTR_MAX;

static uintptr_t loaded_end(void)
{
    return cl_enclave.boot.heap + cl_enclave.boot.loaded_heap_size;
}

bool cl_heap_port_grows(void)
{
    return cl_enclave.boot.loaded_heap_size < cl_enclave.boot.heap_size;
}

/* Pages above the loaded ones get into cores when they are committed. */
uintptr_t cl_heap_port_reach(uintptr_t end)
{
    static bool has_begun;
    address_range loaded = {cl_enclave.boot.heap, loaded_end()};
    if (end < loaded.start || end >= cl_enclave.boot.heap + cl_enclave.boot.heap_size + PAGE_BYTES)
        return UINTPTR_MAX;
    if (!has_begun)
        leave_out_of_cores(loaded);
    has_begun = true;
    uintptr_t limit = put_into_cores(loaded, end);
    return limit < loaded.end ? limit : UINTPTR_MAX;
}

size_t cl_heap_port_extend(void *end, size_t size, size_t most)
{
    uintptr_t start = (uintptr_t)end;
    size_t added = start + size <= loaded_end() ? loaded_end() - start
                                                : min_size(align_up(size, GROWTH_STEP), most);
    if (mm_commit(end, added))
        return 0;
    extended_to = start + added;
    return added;
}

bool cl_heap_port_discard(void *start, size_t size)
{
    uintptr_t from = max_size((uintptr_t)start, loaded_end());
    uintptr_t end = (uintptr_t)start + size;
    if (from >= end)
        return false;
    pc_ask_valgrind(0, WATCH_DISCARDED, (long)from, (long)(end - from), 0, 0);
    lowest_discarded = min_size(lowest_discarded, from);
    return !mm_uncommit((void *)from, end - from) && from == (uintptr_t)start;
}

/* If this fails, each page gets another chance when it is touched. */
void cl_heap_port_reuse(void *start, size_t size)
{
    uintptr_t from = max_size(align_down((uintptr_t)start, PAGE_BYTES), lowest_discarded);
    uintptr_t end =
        min_size(align_up((uintptr_t)start + size + PAGE_BYTES, REUSE_STEP), extended_to);
    if (from < end && !mm_commit((void *)from, end - from) && from == lowest_discarded)
        lowest_discarded = end < extended_to ? end : UINTPTR_MAX;
}
