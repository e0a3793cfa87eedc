/* The oe_malloc layer of an enclave without debug malloc. It is apart from the runtime, so linking
 * debug malloc ahead of it is all it takes to replace it. */
#include "core/base/bits.h"
#include "core/debugmalloc/failure.h"
#include "core/debugmalloc/heap_walk.h"

#include <cloister/debugmalloc.h>
#include <errno.h>
#include <openenclave/advanced/allocator.h>
#include <openenclave/corelibc/stdlib.h>
#include <openenclave/debugmalloc.h>

#define CHECKED(block, size) (likely(block) ? (block) : cl_allocation_failed(__func__, size))

/* Programs that use these must link either way. */
bool oe_use_debug_malloc;
bool oe_use_debug_malloc_memset;
bool oe_use_debug_malloc_tracking;
bool oe_disable_debug_malloc_check;

void *oe_malloc(size_t size)
{
    void *block = oe_allocator_malloc(size);
    return CHECKED(block, size);
}

void oe_free(void *ptr)
{
    oe_allocator_free(ptr);
}

void *oe_calloc(size_t nmemb, size_t size)
{
    void *block = oe_allocator_calloc(nmemb, size);
    return CHECKED(block, saturating_product(nmemb, size));
}

void *oe_realloc(void *ptr, size_t size)
{
    void *block = oe_allocator_realloc(ptr, size);
    return CHECKED(block, size);
}

void *oe_aligned_alloc(size_t alignment, size_t size)
{
    if (!is_power_of_two(alignment)) {
        errno = EINVAL;
        return NULL;
    }
    void *block = oe_allocator_aligned_alloc(alignment, size);
    return CHECKED(block, size);
}

void *oe_memalign(size_t alignment, size_t size)
{
    return oe_aligned_alloc(alignment, size);
}

int oe_posix_memalign(void **memptr, size_t alignment, size_t size)
{
    int error = oe_allocator_posix_memalign(memptr, alignment, size);
    if (error == ENOMEM)
        cl_allocation_failed(__func__, size);
    return error;
}

size_t oe_malloc_usable_size(void *ptr)
{
    return oe_allocator_malloc_usable_size(ptr);
}

oe_result_t oe_check_memory_leaks(void)
{
    return OE_OK;
}

size_t oe_debug_malloc_check(void)
{
    return 0;
}

void oe_debug_malloc_dump(void)
{
}

void cloister_debug_malloc_ignore_begin(void)
{
}

void cloister_debug_malloc_ignore_end(void)
{
}

oe_result_t oe_debug_malloc_tracking_start(void)
{
    return OE_UNSUPPORTED;
}

oe_result_t oe_debug_malloc_tracking_stop(void)
{
    return OE_UNSUPPORTED;
}

oe_result_t oe_debug_malloc_tracking_report(uint64_t *out_object_count, char **report)
{
    if (report)
        *report = NULL;
    cloister_debug_malloc_tracking_count(out_object_count);
    return OE_UNSUPPORTED;
}

oe_result_t cloister_debug_malloc_tracking_start_thread(void)
{
    return OE_UNSUPPORTED;
}

oe_result_t cloister_debug_malloc_tracking_count(uint64_t *count)
{
    if (count)
        *count = 0;
    return OE_UNSUPPORTED;
}

oe_result_t cloister_debug_malloc_tracking_reset(void)
{
    return OE_UNSUPPORTED;
}

oe_result_t cloister_debug_malloc_configure(const char *options)
{
    (void)options;
    return OE_UNSUPPORTED;
}

oe_result_t cloister_debug_malloc_verify(void)
{
    return OE_UNSUPPORTED;
}

void cl_debug_malloc_excuse_runtime(void)
{
}

void cl_debug_malloc_forget_code(void)
{
}
