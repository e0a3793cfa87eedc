/* The other ways to allocate and free, from the oldest to C23's. */
#include "core/base/bits.h"
#include "ports/linux/heap/preload.h"

#include <errno.h>
#include <malloc.h>
#include <stdlib.h>

void cfree(void *block);
void free_sized(void *block, size_t size);
void free_aligned_sized(void *block, size_t alignment, size_t size);

/* glibc rounds an alignment up to a power of two. */
EXPORTED void *memalign(size_t alignment, size_t size)
{
    alignment = alignment <= 1 ? 1 : (size_t)2 << highest_bit(alignment - 1);
    return cl_preload_aligned_alloc(alignment, size);
}

EXPORTED void *valloc(size_t size)
{
    return cl_preload_aligned_alloc(PAGE_BYTES, size);
}

EXPORTED void *pvalloc(size_t size)
{
    size = size > PTRDIFF_MAX ? size : align_up(size, PAGE_BYTES);
    return cl_preload_aligned_alloc(PAGE_BYTES, size);
}

/* From here on, a program that has a realloc and a free of its own gets those. */
EXPORTED void *reallocarray(void *block, size_t count, size_t size)
{
    size_t total;
    if (!__builtin_mul_overflow(count, size, &total))
        return realloc(block, total);
    errno = ENOMEM;
    return NULL;
}

EXPORTED void cfree(void *block)
{
    free(block);
}

EXPORTED void free_sized(void *block, size_t size)
{
    (void)size;
    free(block);
}

EXPORTED void free_aligned_sized(void *block, size_t alignment, size_t size)
{
    (void)alignment;
    (void)size;
    free(block);
}

EXPORTED ALIAS(__libc_memalign, memalign);
EXPORTED ALIAS(__libc_valloc, valloc);
EXPORTED ALIAS(__libc_pvalloc, pvalloc);
EXPORTED ALIAS(__libc_reallocarray, reallocarray);
