/* The allocator's life in an enclave of Intel's SDK, which has no hooks for one. */
#ifndef CL_INTEL_HEAP_H
#define CL_INTEL_HEAP_H

#include "core/base/range.h"

#include <stdatomic.h>

/* The runtime allocates before the constructors run, and at first it cannot yet commit pages. Such
 * blocks come from here, each after its size, and are never used again. */
INTERNAL extern _Alignas(16) char cl_early_blocks[4 * KIB];

extern _Thread_local bool cl_thread_has_heap;
INTERNAL extern atomic_bool cl_heap_has_ended;

/* On hardware a thread has none until the SDK has set up its data. */
static inline bool has_thread_storage(void)
{
    uintptr_t pointer;
    __asm__ volatile("mov %%fs:0, %0" : "=r"(pointer));
    return likely(pointer);
}

static inline bool is_ready_for_heap(void)
{
    return has_thread_storage() && likely(cl_thread_has_heap);
}

static inline bool is_early_block(const void *block)
{
    return unlikely((uintptr_t)block - (uintptr_t)cl_early_blocks < sizeof cl_early_blocks);
}

static inline size_t early_block_size(const void *block)
{
    return ((const size_t *)block)[-1];
}

/* Zeroed. Returns NULL if the heap should serve. */
void *cl_take_early_block(size_t size);

/* Readies the heap and the calling thread. Returns false once the heap has been closed. */
bool cl_enter_heap(void);

/* At the end of an outermost call, since the next may find the thread's variables wiped. */
void cl_leave_heap(void);

/* For good. Later requests fail, and frees do nothing. */
void cl_end_heap(void);

/* The bytes below the SDK's mark. */
size_t cl_heap_below_mark(void);

#endif
