/* The part of the allocator interface that debug malloc uses, over the process heap. */
#include "ports/linux/heap/process_heap.h"

#include <errno.h>
#include <openenclave/advanced/allocator.h>

void *oe_allocator_malloc(size_t size)
{
    return process_malloc(size);
}

void oe_allocator_free(void *ptr)
{
    process_free(ptr);
}

void *oe_allocator_calloc(size_t nmemb, size_t size)
{
    return cl_process_allocate_zeroed(saturating_product(nmemb, size));
}

void *oe_allocator_realloc(void *ptr, size_t size)
{
    return ptr ? cl_process_resize(ptr, size) : process_malloc(size);
}

int oe_allocator_posix_memalign(void **memptr, size_t alignment, size_t size)
{
    *memptr = cl_process_allocate_aligned(alignment, size);
    return *memptr ? 0 : ENOMEM;
}

size_t oe_allocator_malloc_usable_size(void *ptr)
{
    return cl_process_usable_size(ptr);
}
