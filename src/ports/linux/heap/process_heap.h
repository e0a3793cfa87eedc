/* The default allocator under an ordinary Linux process: a heap that grows, set up by whichever
 * call comes first, with the largest blocks in mappings of their own. Failures set errno. */
#ifndef CL_LINUX_HEAP_PROCESS_HEAP_H
#define CL_LINUX_HEAP_PROCESS_HEAP_H

#include "core/heap/heap.h"

#define EXPORTED __attribute__((visibility("default")))

void *cl_process_allocate(size_t size);
void *cl_process_allocate_zeroed(size_t size);
void *cl_process_allocate_aligned(size_t alignment, size_t size); /* a power of two */
void cl_process_free(void *block);
void *cl_process_resize(void *block, size_t size); /* not NULL */
size_t cl_process_usable_size(void *block);

/* Each preloaded library defines these, for whatever it keeps above the heap. */
void cl_preload_before_fork(void);
void cl_preload_after_fork(bool is_child);

static inline void *process_malloc(size_t size)
{
    void *block = heap_try_allocate(size);
    return likely(block) ? block : cl_process_allocate(size);
}

static inline void process_free(void *block)
{
    if (unlikely(!heap_try_free(block)))
        cl_process_free(block);
}

#endif
