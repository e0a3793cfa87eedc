#include "core/debugmalloc/closed_heap.h"

#include "core/debugmalloc/plain.h"
#include "core/heap/heap.h"

#pragma GCC diagnostic ignored "-Wmissing-prototypes"
#pragma weak cl_heap_bounds

/* Closing takes time for each megabyte. */
#define MOST_CLOSED GIB

extern __typeof__(oe_allocator_cleanup) REAL(cleanup);
extern __typeof__(oe_allocator_malloc) REAL(malloc);
extern __typeof__(oe_allocator_calloc) REAL(calloc);
extern __typeof__(oe_allocator_realloc) REAL(realloc);
extern __typeof__(oe_allocator_aligned_alloc) REAL(aligned_alloc);
extern __typeof__(oe_allocator_posix_memalign) REAL(posix_memalign);
extern __typeof__(oe_allocator_malloc_usable_size) REAL(malloc_usable_size);
extern __typeof__(oe_allocator_free) REAL(free);
extern __typeof__(oe_allocator_thread_init) REAL(thread_init);

static bool begin(void *given)
{
    return is_watched() && cl_plain_begin(given);
}

void cl_close_heap(address_range heap)
{
    bool is_followed = cl_plain_begin(NULL);
    if (&cl_heap_bounds && cl_heap_bounds.first_block)
        watch(WATCH_UNUSED, heap.start, min_size(range_size(heap), MOST_CLOSED));
    cl_plain_end(is_followed, NULL);
}

void *WRAPPER(malloc)(size_t size)
{
    return begin(NULL) ? cl_plain_end(true, REAL(malloc)(size)) : REAL(malloc)(size);
}

void *WRAPPER(calloc)(size_t count, size_t size)
{
    return begin(NULL) ? cl_plain_end(true, REAL(calloc)(count, size)) : REAL(calloc)(count, size);
}

void *WRAPPER(realloc)(void *block, size_t size)
{
    return is_watched() ? cl_plain_resize(REAL(realloc), block, size) : REAL(realloc)(block, size);
}

void *WRAPPER(aligned_alloc)(size_t alignment, size_t size)
{
    return begin(NULL) ? cl_plain_end(true, REAL(aligned_alloc)(alignment, size))
                       : REAL(aligned_alloc)(alignment, size);
}

int WRAPPER(posix_memalign)(void **block, size_t alignment, size_t size)
{
    bool is_followed = begin(NULL);
    int error = REAL(posix_memalign)(block, alignment, size);
    cl_plain_end(is_followed, error ? NULL : *block);
    return error;
}

size_t WRAPPER(malloc_usable_size)(void *block)
{
    if (!begin(NULL))
        return REAL(malloc_usable_size)(block);
    size_t size = REAL(malloc_usable_size)(block);
    cl_plain_end(true, NULL);
    return size;
}

void WRAPPER(free)(void *block)
{
    if (!begin(block)) {
        REAL(free)(block);
        return;
    }
    REAL(free)(block);
    cl_plain_end(true, NULL);
}

void cl_call_allocator(void (*function)(void))
{
    bool is_followed = begin(NULL);
    function();
    cl_plain_end(is_followed, NULL);
}

void WRAPPER(cleanup)(void)
{
    cl_call_allocator(REAL(cleanup));
}

void WRAPPER(thread_init)(void)
{
    cl_call_allocator(REAL(thread_init));
}
