/* All eleven entry points are in this one file on purpose. A replacement that lacks any of them
 * makes the linker pull this file in, and the duplicates then fail the link, so two allocators can
 * never share a heap. */
#include "core/heap/heap.h"
#include "core/heap/port.h"

#include <openenclave/advanced/allocator.h>

/* Brings mallinfo.c along. Otherwise a later library's call would be answered by the SDK's own
 * allocator, which would then clash with this file. */
__asm__(".globl cl_heap_figures");

const char cl_heap_mark; /* for ports/openenclave/link_order.S */

void oe_allocator_init(void *heap_start_address, void *heap_end_address)
{
    heap_begin_marks(heap_start_address, heap_end_address);
    cl_heap_init(heap_start_address, heap_end_address, cl_heap_port_grows());
}

/* The heap's memory goes away with the enclave, and there is nothing else to release. */
void oe_allocator_cleanup(void)
{
    heap_forget_marks();
}

void oe_allocator_thread_init(void)
{
    INSIDE_HEAP;
    cl_cache_slot_take();
}

void oe_allocator_thread_cleanup(void)
{
    INSIDE_HEAP;
    cl_cache_slot_leave();
}

void *oe_allocator_malloc(size_t size)
{
    INSIDE_HEAP;
    void *block = heap_try_allocate(size);
    return heap_hand_out(likely(block) ? block : cl_heap_allocate(size), size);
}

void oe_allocator_free(void *ptr)
{
    INSIDE_HEAP;
    heap_take_back(heap_contains(ptr) ? ptr : NULL);
    if (unlikely(!heap_try_free(ptr)))
        cl_heap_free(ptr);
}

void *oe_allocator_calloc(size_t nmemb, size_t size)
{
    INSIDE_HEAP;
    size_t total = saturating_product(nmemb, size);
    void *block = heap_try_allocate(total);
    return heap_hand_out(likely(block) ? heap_zero(block, total) : cl_heap_allocate_zeroed(total),
                         total);
}

void *oe_allocator_realloc(void *ptr, size_t size)
{
    if (!ptr)
        return oe_allocator_malloc(size);
    INSIDE_HEAP;
    heap_take_back(heap_contains(ptr) ? ptr : NULL);
    void *block = cl_heap_resize(ptr, size);
    (void)heap_hand_out(block ? block : ptr, block ? size : 0);
    return block;
}

void *oe_allocator_aligned_alloc(size_t alignment, size_t size)
{
    if (!is_power_of_two(alignment))
        return NULL;
    INSIDE_HEAP;
    void *block = heap_try_allocate_aligned(alignment, size);
    return heap_hand_out(likely(block) ? block : cl_heap_allocate_aligned(alignment, size), size);
}

int oe_allocator_posix_memalign(void **memptr, size_t alignment, size_t size)
{
    if (!is_pointer_alignment(alignment))
        return CL_EINVAL;
    void *block = oe_allocator_aligned_alloc(alignment, size);
    if (!block)
        return CL_ENOMEM;
    *memptr = block;
    return 0;
}

size_t oe_allocator_malloc_usable_size(void *ptr)
{
    INSIDE_HEAP;
    return ptr ? heap_usable_size(ptr) : 0;
}
