/* glibc's older ways to ask for alignment. Left to glibc, they would use its heap. */
#include "ports/linux/heap/process_heap.h"

#include <malloc.h>
#include <stdlib.h>

/* glibc rounds an alignment up to a power of two. */
EXPORTED void *memalign(size_t alignment, size_t size)
{
    return aligned_alloc(alignment <= 1 ? 1 : (size_t)2 << highest_bit(alignment - 1), size);
}

EXPORTED void *valloc(size_t size)
{
    return aligned_alloc(PAGE_BYTES, size);
}

EXPORTED void *pvalloc(size_t size)
{
    return aligned_alloc(PAGE_BYTES, size > PTRDIFF_MAX ? size : align_up(size, PAGE_BYTES));
}
