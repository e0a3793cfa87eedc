/* Defines malloc and its kin as the SDK's own behave, which are weak. The one file of a library
 * that includes this defines the functions declared first here. Those set errno. */
#ifndef CL_INTEL_FAMILY_H
#define CL_INTEL_FAMILY_H

#include "core/base/libc.h"
#include "ports/intel/heap.h"
#include "ports/intel/sdk.h"

#include <openenclave/advanced/mallinfo.h>

#pragma GCC diagnostic ignored "-Wmissing-prototypes"
#pragma weak oe_allocator_mallinfo

static inline void *heap_malloc(size_t size);
static inline bool heap_malloc_quickly(size_t size, void **block); /* which any thread may try */
static inline bool heap_free_quickly(void *block);
static inline void *heap_calloc(size_t count, size_t size);
static inline void *heap_realloc(void *block, size_t size);
static inline void *heap_memalign(size_t alignment, size_t size);
static inline void heap_free(void *block);
static inline size_t heap_block_size(void *block);

/* Brings heap_pages.c along, before the allocator's library can offer its own. */
__asm__(".globl cl_heap_port_grows\n.globl cl_heap_port_reach");

static __attribute__((noinline)) void *no_memory(void)
{
    *__errno() = CL_ENOMEM;
    return NULL;
}

static __attribute__((noinline)) void *first_malloc(size_t size)
{
    void *block = cl_take_early_block(size);
    return block ? block : cl_enter_heap() ? heap_malloc(size) : no_memory();
}

void *malloc(size_t size)
{
    void *block;
    return heap_malloc_quickly(size, &block) ? block
           : is_ready_for_heap()             ? heap_malloc(size)
                                             : first_malloc(size);
}

static __attribute__((noinline)) void *first_calloc(size_t count, size_t size)
{
    void *block = cl_take_early_block(saturating_product(count, size));
    return block ? block : cl_enter_heap() ? heap_calloc(count, size) : no_memory();
}

void *calloc(size_t count, size_t size)
{
    return is_ready_for_heap() ? heap_calloc(count, size) : first_calloc(count, size);
}

static __attribute__((noinline)) void first_free(void *block)
{
    if (block && !is_early_block(block) && cl_enter_heap())
        heap_free(block);
}

void free(void *block)
{
    if (heap_free_quickly(block))
        return;
    if (is_ready_for_heap() && !is_early_block(block))
        heap_free(block);
    else
        first_free(block);
}

static __attribute__((noinline)) void *move_early_block(void *block, size_t size)
{
    void *moved = malloc(size);
    return moved ? memcpy(moved, block, min_size(size, early_block_size(block))) : NULL;
}

void *realloc(void *block, size_t size)
{
    if (!block)
        return malloc(size);
    if (!size) {
        free(block);
        return NULL;
    }
    if (is_early_block(block))
        return move_early_block(block, size);
    return is_ready_for_heap() || cl_enter_heap() ? heap_realloc(block, size) : no_memory();
}

/* Any alignment will do, and is rounded up. */
void *memalign(size_t alignment, size_t size)
{
    if (alignment <= 16)
        return malloc(size);
    if (alignment > SIZE_MAX / 2 || !cl_enter_heap())
        return no_memory();
    return heap_memalign((size_t)2 << highest_bit(alignment - 1), size);
}

/* The SDK's is not weak, and calls memalign too. */
__attribute__((weak)) void *aligned_alloc(size_t alignment, size_t size)
{
    return memalign(alignment, size);
}

int posix_memalign(void **result, size_t alignment, size_t size)
{
    if (!is_pointer_alignment(alignment))
        return CL_EINVAL;
    void *block = memalign(alignment, size);
    if (block)
        *result = block;
    return block ? 0 : CL_ENOMEM;
}

/* The SDK has none, so a program may have its own. */
__attribute__((weak)) size_t malloc_usable_size(void *block)
{
    return is_early_block(block) ? early_block_size(block)
           : cl_enter_heap()     ? heap_block_size(block)
                                 : 0;
}

struct mallinfo {
    int arena, ordblks, smblks, hblks, hblkhd, usmblks, fsmblks, uordblks, fordblks, keepcost;
};

struct mallinfo mallinfo(void)
{
    oe_mallinfo_t use = {0};
    if (cl_enter_heap() && oe_allocator_mallinfo)
        oe_allocator_mallinfo(&use);
    size_t taken = cl_heap_below_mark();
    return (struct mallinfo){.arena = (int)taken,
                             .usmblks = (int)use.peak_allocated_heap_size,
                             .uordblks = (int)use.current_allocated_heap_size,
                             .fordblks = (int)(taken - use.current_allocated_heap_size)};
}

#endif
