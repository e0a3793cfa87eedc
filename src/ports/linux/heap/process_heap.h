/* The default allocator under an ordinary Linux process: a heap that grows, set up by whichever
 * call comes first, with the largest blocks in mappings of their own. Failures set errno. */
#ifndef CL_LINUX_HEAP_PROCESS_HEAP_H
#define CL_LINUX_HEAP_PROCESS_HEAP_H

#include "core/heap/heap.h"

void *cl_process_allocate(size_t size);
void *cl_process_allocate_zeroed(size_t size);
void *cl_process_allocate_aligned(size_t alignment, size_t size); /* a power of two */
void cl_process_free(void *block);
void *cl_process_resize(void *block, size_t size); /* not NULL */
size_t cl_process_usable_size(void *block);

/* Gives back every free page but `kept` bytes at the top. Returns whether any was in memory. */
bool cl_process_trim(size_t kept);

/* How far use must fall before pages go back unasked, and how much then stays at the top. */
void cl_process_set_trim_threshold(size_t size);
void cl_process_set_top_pad(size_t size);

/* Unless it is 0, freed blocks are filled with `byte` and new ones with its complement. Another
 * thread begins to do so when its cache next misses. */
void cl_process_perturb(uint8_t byte);

static inline void *process_malloc(size_t size)
{
    void *block = heap_try_allocate(size);
    return likely(block) ? block : cl_process_allocate(size);
}

static inline void *process_malloc_aligned(size_t alignment, size_t size)
{
    void *block = heap_try_allocate_aligned(alignment, size);
    return likely(block) ? block : cl_process_allocate_aligned(alignment, size);
}

static inline void process_free(void *block)
{
    if (unlikely(!heap_try_free(block)))
        cl_process_free(block);
}

#endif
