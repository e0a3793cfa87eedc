/* The operators of libcloister-heap-preload.so. A chunk knows its own size. */
#include "ports/linux/heap/operators.h"
#include "ports/linux/heap/process_heap.h"

static __attribute__((noinline)) void *new_slowly(size_t size, size_t alignment,
                                                  block_family family, new_failure *otherwise)
{
    void *block =
        alignment == NO_ALIGNMENT ? process_malloc(size) : process_malloc_aligned(alignment, size);
    return block ? block : otherwise(size, alignment, family);
}

static inline void *new_block(size_t size, size_t alignment, block_family family,
                              new_failure *otherwise)
{
    void *block = alignment == NO_ALIGNMENT ? heap_try_allocate(size) : NULL;
    return likely(block) ? block : new_slowly(size, alignment, family, otherwise);
}

static inline void delete_block(void *block, size_t size, size_t alignment, block_family family)
{
    (void)size, (void)alignment, (void)family;
    process_free(block);
}
