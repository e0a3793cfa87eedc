/* The default allocator's pages. The SDK's mark follows the highest address in use, page by page,
 * so sgx_emmt reads a true peak. With SGX2 the mark also comes down, and that gives pages back. */
#include "core/base/libc.h"
#include "core/heap/arena.h"
#include "core/heap/port.h"
#include "ports/intel/sdk.h"

#pragma weak cl_arena

static uintptr_t mark;

static bool move_mark(uintptr_t to)
{
    if (!mark)
        mark = (uintptr_t)get_heap_base();
    if (to != mark && __real_sbrk((intptr_t)(to - mark)) == (void *)-1)
        return false;
    mark = to;
    return true;
}

/* The pages are the enclave's own, and the SDK itself aborts if the host holds one back. */
static uintptr_t raise_mark(uintptr_t end)
{
    if (end > mark && !move_mark(align_up(end, PAGE_BYTES)))
        abort();
    return mark;
}

bool cl_heap_port_grows(void)
{
    return EDMM_supported;
}

/* They are committed as they are reached. */
size_t cl_heap_port_extend(void *end, size_t size, size_t most)
{
    (void)end, (void)size;
    return most;
}

/* The heap says where it starts before it touches anything there. */
uintptr_t cl_heap_port_reach(uintptr_t end)
{
    return end == (uintptr_t)cl_arena.first ? end : raise_mark(end);
}

/* A hole keeps its pages, since an enclave need not be told of page faults. Those of the least heap
 * stay too, and must be cleared. */
bool cl_heap_port_discard(void *start, size_t size)
{
    uintptr_t least_end = (uintptr_t)get_heap_base() + get_heap_min_size();
    if ((uintptr_t)start < (uintptr_t)cl_arena.top || !move_mark((uintptr_t)start))
        return false;
    if ((uintptr_t)start < least_end)
        memset(start, 0, min_size(size, least_end - (uintptr_t)start));
    return true;
}

void cl_heap_port_reuse(void *start, size_t size)
{
    raise_mark((uintptr_t)start + size);
}
