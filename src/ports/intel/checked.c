/* malloc and its kin over debug malloc, in an enclave of Intel's SDK. */
#include "ports/intel/family.h"

#include <openenclave/corelibc/stdlib.h>

static inline bool heap_malloc_quickly(size_t size, void **block)
{
    (void)size;
    *block = NULL;
    return false;
}

static inline bool heap_free_quickly(void *block)
{
    (void)block;
    return false;
}

static inline void *heap_malloc(size_t size)
{
    return oe_malloc(size);
}

static inline void *heap_calloc(size_t count, size_t size)
{
    return oe_calloc(count, size);
}

static inline void *heap_realloc(void *block, size_t size)
{
    return oe_realloc(block, size);
}

static inline void *heap_memalign(size_t alignment, size_t size)
{
    return oe_memalign(alignment, size);
}

/* With SGX2 the SDK frees its own blocks last of all, on any thread. */
static inline void heap_free(void *block)
{
    if (!cl_heap_has_ended)
        oe_free(block);
}

static inline size_t heap_block_size(void *block)
{
    return oe_malloc_usable_size(block);
}

const char
    cl_intel_family_mark; /* for lifetime.c to ask for, as the SDK may have defined the rest */
