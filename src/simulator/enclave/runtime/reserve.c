#include "simulator/enclave/runtime/reserve.h"

#include "core/base/lock.h"
#include "simulator/enclave/runtime/alias.h"

#include <errno.h>
#include <openenclave/advanced/allocator.h>
#include <string.h>

static uintptr_t start;
static atomic_size_t used;

uintptr_t cl_reserve_init(uintptr_t heap)
{
    start = heap;
    return heap + RESERVE_SIZE;
}

address_range cl_reserve_range(void)
{
    return (address_range){start, start + RESERVE_SIZE};
}

/* The result is zeroed: the host maps the heap that way, and no byte is handed out twice. */
void *cl_reserve_allocate(size_t size)
{
    size_t offset = load_relaxed(&used);
    while (size < RESERVE_SIZE - offset)
        if (atomic_compare_exchange_weak(&used, &offset, offset + align_up(size + 1, 16)))
            return (void *)(start + offset);

    void *block = oe_allocator_calloc(1, size);
    if (!block)
        errno = ENOMEM;
    return block;
}

void cl_reserve_free(void *block)
{
    if ((uintptr_t)block - start >= RESERVE_SIZE)
        oe_allocator_free(block);
}

ALIAS(__libc_malloc, cl_reserve_allocate);
ALIAS(__libc_free, cl_reserve_free);
void *__libc_calloc(size_t count, size_t size);

void *__libc_calloc(size_t count, size_t size)
{
    return cl_reserve_allocate(saturating_product(count, size));
}
