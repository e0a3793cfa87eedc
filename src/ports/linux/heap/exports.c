/* libcloister-heap-preload.so: glibc's allocation functions, with glibc's choices where the
 * standards leave any. */
#include "ports/linux/heap/preload.h"
#include "ports/linux/heap/process_heap.h"

#include <errno.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>

EXPORTED void *malloc(size_t size)
{
    return process_malloc(size);
}

EXPORTED void free(void *block)
{
    process_free(block);
}

EXPORTED void *calloc(size_t count, size_t size)
{
    size_t total = saturating_product(count, size);
    void *block = heap_try_allocate(total);
    return likely(block) ? memset(block, 0, total) : cl_process_allocate_zeroed(total);
}

EXPORTED void *realloc(void *block, size_t size)
{
    if (!block)
        return process_malloc(size);
    if (size)
        return cl_process_resize(block, size);
    process_free(block);
    return NULL;
}

void *cl_preload_aligned_alloc(size_t alignment, size_t size)
{
    if (is_power_of_two(alignment))
        return process_malloc_aligned(alignment, size);
    errno = EINVAL;
    return NULL;
}

EXPORTED void *aligned_alloc(size_t alignment, size_t size)
{
    return cl_preload_aligned_alloc(alignment, size);
}

EXPORTED int posix_memalign(void **result, size_t alignment, size_t size)
{
    if (!is_pointer_alignment(alignment))
        return EINVAL;
    void *block = process_malloc_aligned(alignment, size);
    if (!block)
        return ENOMEM;
    *result = block;
    return 0;
}

EXPORTED size_t malloc_usable_size(void *block)
{
    return cl_process_usable_size(block);
}

EXPORTED ALIAS(__libc_malloc, malloc);
EXPORTED ALIAS(__libc_free, free);
EXPORTED ALIAS(__libc_calloc, calloc);
EXPORTED ALIAS(__libc_realloc, realloc);

void cl_preload_before_fork(void)
{
}

void cl_preload_after_fork(bool is_child)
{
    (void)is_child;
}

void cl_preload_visit_held(void (*visit)(void *block, void *context), void *context)
{
    (void)visit;
    (void)context;
}

void cl_preload_release_held(void)
{
}

void cl_preload_perturb(uint8_t byte)
{
    cl_process_perturb(byte);
}

bool cl_preload_can_probe(void)
{
    return false;
}

enum mcheck_status cl_preload_probe(void *block)
{
    (void)block;
    return MCHECK_DISABLED;
}
