/* With CLOISTER_HEAP_HARDENED, the allocator believes nothing that it reads from the heap. Sizes
 * and pointers there are masked with secrets and checked before use, and what is wrong aborts.
 * Otherwise all of that is compiled away. */
#ifndef CL_HEAP_HARDENING_H
#define CL_HEAP_HARDENING_H

#include "core/base/libc.h"
#include "core/base/lock.h"

#ifdef CLOISTER_HEAP_HARDENED
#define HARDENED true
#else
#define HARDENED false
#endif

#define VERIFY(condition) (HARDENED && unlikely(!(condition)) ? abort() : (void)0)

/* What the fast paths read besides a cache. */
typedef struct heap_bounds {
    _Alignas(CACHE_LINE) uintptr_t first_block;
    atomic_size_t span;   /* rises as a growing heap does */
    size_t given;         /* the size before alignment */
    uintptr_t block_mask; /* odd */
    uintptr_t block_mask_inverse;
    uintptr_t link_mask;
    uint32_t size_mask;
    uint64_t multiplier; /* odd */
} heap_bounds;

INTERNAL extern heap_bounds cl_heap_bounds;

/* Sets the masks afresh, if hardened. */
void cl_heap_choose_secrets(void);

static inline bool heap_contains(const void *block)
{
    return (uintptr_t)block - cl_heap_bounds.first_block < load_relaxed(&cl_heap_bounds.span);
}

/* This multiplies, so that damage to any byte of an entry throws it far out of the heap. With an
 * exclusive or, an overflow of one byte would turn it into a neighbour's. */
static inline void *mask_block(const void *block)
{
    return (void *)((uintptr_t)block * (HARDENED ? cl_heap_bounds.block_mask : 1));
}

static inline void *unmask_block(const void *entry)
{
    return (void *)((uintptr_t)entry * (HARDENED ? cl_heap_bounds.block_mask_inverse : 1));
}

/* This is its own inverse. */
static inline uintptr_t mask_link(const uintptr_t *place, uintptr_t value)
{
    return value ^ (HARDENED ? cl_heap_bounds.link_mask ^ (uintptr_t)place : 0);
}

#endif
