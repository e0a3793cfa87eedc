/* Blocks with a kernel mapping to themselves, which grow without copying and go back to the system
 * when freed. These functions leave errno alone, and abort on a pointer that is not theirs. */
#ifndef CL_LINUX_HEAP_MAPPED_BLOCK_H
#define CL_LINUX_HEAP_MAPPED_BLOCK_H

#include "core/base/lock.h"

/* A program that frees a mapped block is likely to want that size again, and would pay for fresh
 * pages each time. So the threshold rises past each size freed, up to this. */
#define HIGHEST_THRESHOLD (32 * MIB)

typedef struct mapping_totals {
    atomic_size_t count;
    atomic_size_t bytes;
    atomic_size_t peak_count;
    atomic_size_t peak_bytes;
} mapping_totals;

INTERNAL extern mapping_totals cl_mappings;
INTERNAL extern atomic_size_t cl_mapping_threshold;
INTERNAL extern atomic_bool cl_mapping_threshold_is_fixed;
INTERNAL extern atomic_size_t cl_most_mappings; /* unless the heap has no room */

static inline bool wants_mapping(size_t size)
{
    return unlikely(size >= load_relaxed(&cl_mapping_threshold)) &&
           load_relaxed(&cl_mappings.count) < load_relaxed(&cl_most_mappings);
}

/* The block is zeroed. */
void *cl_mapped_allocate(size_t alignment, size_t size);
void *cl_mapped_resize(void *block, size_t size);
void cl_mapped_free(void *block);
size_t cl_mapped_usable_size(void *block);
size_t cl_mapped_footprint(void *block);

#endif
