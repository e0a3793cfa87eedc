/* The allocator alone, in an enclave of Intel's SDK. */
#include "core/heap/heap.h"
#include "ports/intel/family.h"

#include <openenclave/advanced/allocator.h>

static inline void *or_no_memory(void *block)
{
    return likely(block) ? block : no_memory();
}

/* A thread has a cache only if it is ready, and if the allocator is ours. */
static inline bool may_have_cache(void)
{
    return has_thread_storage() && likely(!cl_heap_is_hardened);
}

static inline bool heap_malloc_quickly(size_t size, void **block)
{
    return may_have_cache() && likely(*block = heap_try_allocate(size));
}

static inline bool heap_free_quickly(void *block)
{
    return may_have_cache() && likely(heap_try_free(block));
}

/* Apart, so that malloc needs no frame. */
static __attribute__((noinline)) void *allocate(size_t size)
{
    return or_no_memory(oe_allocator_malloc(size));
}

static inline void *heap_malloc(size_t size)
{
    return allocate(size);
}

static inline void *heap_calloc(size_t count, size_t size)
{
    return or_no_memory(oe_allocator_calloc(count, size));
}

static inline void *heap_realloc(void *block, size_t size)
{
    return or_no_memory(oe_allocator_realloc(block, size));
}

static inline void *heap_memalign(size_t alignment, size_t size)
{
    return or_no_memory(oe_allocator_aligned_alloc(alignment, size));
}

static inline void heap_free(void *block)
{
    oe_allocator_free(block);
}

static inline size_t heap_block_size(void *block)
{
    return oe_allocator_malloc_usable_size(block);
}

void __wrap_init_global_object(void)
{
    cl_enter_heap();
    __real_init_global_object();
}

int __wrap_do_ecall(int index, void *arguments, void *tcs)
{
    int status = __real_do_ecall(index, arguments, tcs);
    cl_leave_heap();
    return status;
}
