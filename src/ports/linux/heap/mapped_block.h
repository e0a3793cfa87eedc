/* Blocks with a kernel mapping to themselves, which grow without copying and go back to the system
 * when freed. These functions leave errno alone, and abort on a pointer that is not theirs. */
#ifndef CL_LINUX_HEAP_MAPPED_BLOCK_H
#define CL_LINUX_HEAP_MAPPED_BLOCK_H

#include "core/base/lock.h"

INTERNAL extern atomic_size_t cl_mapping_threshold;

static inline bool wants_mapping(size_t size)
{
    return unlikely(size >= load_relaxed(&cl_mapping_threshold));
}

/* The block is zeroed. */
void *cl_mapped_allocate(size_t alignment, size_t size);
void *cl_mapped_resize(void *block, size_t size);
void cl_mapped_free(void *block);
size_t cl_mapped_usable_size(void *block);

#endif
