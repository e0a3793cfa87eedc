/* The oe_malloc layer, with every block recorded. */
#include "base/elf_note.h"
#include "base/libc.h"
#include "debugmalloc/block.h"
#include "debugmalloc/failure.h"
#include "debugmalloc/port.h"
#include "debugmalloc/registry.h"

#include <cloister/debugmalloc.h>
#include <openenclave/advanced/allocator.h>
#include <openenclave/corelibc/stdlib.h>
#include <openenclave/debugmalloc.h>

DEFINE_NOTE(debug_malloc_note, ABI_NOTE_DEBUG_MALLOC, 1);

bool oe_use_debug_malloc = true;
bool oe_use_debug_malloc_memset = true;
spin_lock cl_registry_lock;
static _Thread_local unsigned ignoring;

void cloister_debug_malloc_ignore_begin(void)
{
    ignoring++;
}

void cloister_debug_malloc_ignore_end(void)
{
    ignoring--;
}

static void *allocate(size_t size, size_t alignment, unwind_state caller)
{
    if (!is_power_of_two(alignment)) {
        cl_port_set_errno(CL_EINVAL);
        return NULL;
    }
    size_t offset = max_size(alignment, sizeof(block_header));
    void *base;
    if (size >= SIZE_MAX - offset || oe_allocator_posix_memalign(&base, offset, offset + size))
        return cl_allocation_failed("oe_malloc", size);

    raw_stack stack;
    cl_stack_capture(caller, DEFAULT_STACK_DEPTH, &stack);
    uintptr_t block = (uintptr_t)base + offset;
    *header_of(block) =
        (block_header){size, cl_site_intern(&stack), (uint8_t)lowest_bit(offset), ignoring};
    if (!registry_add(block)) {
        oe_allocator_free(base);
        return cl_allocation_failed("oe_malloc", size);
    }
    return memset((void *)block, 0, size);
}

void *oe_malloc(size_t size)
{
    return allocate(size, 1, CALLER_STATE());
}

void oe_free(void *ptr)
{
    uintptr_t block = (uintptr_t)ptr;
    if (!ptr)
        return;
    if (!registry_has(block))
        abort();
    lock_take(&cl_registry_lock);
    registry_remove(block);
    lock_drop(&cl_registry_lock);
    oe_allocator_free((char *)ptr - ((size_t)1 << header_of(block)->offset_shift));
}

void *oe_calloc(size_t nmemb, size_t size)
{
    return allocate(saturating_product(nmemb, size), 1, CALLER_STATE());
}

void *oe_realloc(void *ptr, size_t size)
{
    void *moved = allocate(size, 1, CALLER_STATE());
    if (moved && ptr) {
        memcpy(moved, ptr, min_size(size, oe_malloc_usable_size(ptr)));
        oe_free(ptr);
    }
    return moved;
}

void *oe_memalign(size_t alignment, size_t size)
{
    return allocate(size, alignment, CALLER_STATE());
}

void *oe_aligned_alloc(size_t alignment, size_t size)
{
    return allocate(size, alignment, CALLER_STATE());
}

int oe_posix_memalign(void **memptr, size_t alignment, size_t size)
{
    if (!is_power_of_two(alignment) || alignment < sizeof(void *))
        return CL_EINVAL;
    void *block = allocate(size, alignment, CALLER_STATE());
    if (!block)
        return CL_ENOMEM;
    *memptr = block;
    return 0;
}

size_t oe_malloc_usable_size(void *ptr)
{
    return ptr ? header_of((uintptr_t)ptr)->size : 0;
}
