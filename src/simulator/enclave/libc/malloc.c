/* libc's names for the oe_malloc layer, which is debug malloc or plain_malloc.c. */
#include <malloc.h>
#include <openenclave/corelibc/stdlib.h>
#include <stdlib.h>

void *malloc(size_t size)
{
    return oe_malloc(size);
}

void free(void *block)
{
    oe_free(block);
}

void *calloc(size_t count, size_t size)
{
    return oe_calloc(count, size);
}

void *realloc(void *block, size_t size)
{
    return oe_realloc(block, size);
}

void *aligned_alloc(size_t alignment, size_t size)
{
    return oe_aligned_alloc(alignment, size);
}

int posix_memalign(void **block, size_t alignment, size_t size)
{
    return oe_posix_memalign(block, alignment, size);
}

void *memalign(size_t alignment, size_t size)
{
    return oe_memalign(alignment, size);
}

size_t malloc_usable_size(void *block)
{
    return oe_malloc_usable_size(block);
}
