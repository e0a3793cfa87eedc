/* The SDK's own allocator as a pluggable one, for debug malloc to run over. */
#include "core/base/libc.h"
#include "ports/intel/sdk.h"

#include <openenclave/advanced/allocator.h>
#include <openenclave/advanced/mallinfo.h>

typedef struct dl_figures {
    int before[5], most_taken, unused, in_use, after[2];
} dl_figures;

void *dlmalloc(size_t size);
void dlfree(void *block);
void *dlcalloc(size_t count, size_t size);
void *dlrealloc(void *block, size_t size);
void *dlmemalign(size_t alignment, size_t size);
int dlposix_memalign(void **block, size_t alignment, size_t size);
dl_figures dlmallinfo(void);

INTERNAL extern const char cl_dlmalloc_mark;
const char cl_dlmalloc_mark;

void oe_allocator_init(void *heap_start_address, void *heap_end_address)
{
    (void)heap_start_address, (void)heap_end_address; /* it asks sbrk */
}

void oe_allocator_cleanup(void)
{
}

void oe_allocator_thread_init(void)
{
}

void oe_allocator_thread_cleanup(void)
{
}

void *oe_allocator_malloc(size_t size)
{
    return dlmalloc(size);
}

void oe_allocator_free(void *ptr)
{
    dlfree(ptr);
}

void *oe_allocator_calloc(size_t nmemb, size_t size)
{
    return dlcalloc(nmemb, size);
}

void *oe_allocator_realloc(void *ptr, size_t size)
{
    return dlrealloc(ptr, max_size(size, 1));
}

void *oe_allocator_aligned_alloc(size_t alignment, size_t size)
{
    return dlmemalign(alignment, size);
}

int oe_allocator_posix_memalign(void **memptr, size_t alignment, size_t size)
{
    return dlposix_memalign(memptr, alignment, size);
}

/* The SDK leaves this one out. A chunk's size is in the word before the block, above three flags,
 * and counts that word and a footer. */
size_t oe_allocator_malloc_usable_size(void *ptr)
{
    return ptr ? align_down(((const size_t *)ptr)[-1], 8) - 2 * sizeof(size_t) : 0;
}

oe_result_t oe_allocator_mallinfo(oe_mallinfo_t *info)
{
    if (!info)
        return OE_INVALID_PARAMETER;
    dl_figures figures = dlmallinfo();
    *info =
        (oe_mallinfo_t){get_heap_size(), (unsigned)figures.in_use, (unsigned)figures.most_taken};
    return OE_OK;
}
