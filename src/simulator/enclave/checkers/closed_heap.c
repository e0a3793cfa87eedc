/* Under a Permcheck engine, the default allocator's heap is closed wherever it is not handed out.
 * That is safe only if every call of the allocator is seen, so this file is linked only when the
 * link sends those calls here. */
#include "core/debugmalloc/plain.h"
#include "core/debugmalloc/room.h"
#include "core/heap/heap.h"
#include "simulator/enclave/runtime/kernel.h"
#include "simulator/enclave/runtime/state.h"

#include <openenclave/advanced/allocator.h>

#pragma GCC diagnostic ignored "-Wmissing-prototypes"
#pragma weak cl_heap_bounds

/* Closing takes time for each megabyte. */
#define MOST_CLOSED GIB

#define REAL(name) __real_oe_allocator_##name
#define WRAPPER(name) __wrap_oe_allocator_##name

extern __typeof__(oe_allocator_init) REAL(init);
extern __typeof__(oe_allocator_cleanup) REAL(cleanup);
extern __typeof__(oe_allocator_malloc) REAL(malloc);
extern __typeof__(oe_allocator_calloc) REAL(calloc);
extern __typeof__(oe_allocator_realloc) REAL(realloc);
extern __typeof__(oe_allocator_aligned_alloc) REAL(aligned_alloc);
extern __typeof__(oe_allocator_posix_memalign) REAL(posix_memalign);
extern __typeof__(oe_allocator_malloc_usable_size) REAL(malloc_usable_size);
extern __typeof__(oe_allocator_free) REAL(free);
extern __typeof__(oe_allocator_thread_init) REAL(thread_init);
extern __typeof__(oe_allocator_thread_cleanup) REAL(thread_cleanup);
extern __typeof__(oe_allocator_mallinfo) REAL(mallinfo);

static bool begin(void *given)
{
    return is_watched() && cl_plain_begin(given);
}

/* A program that gets past the heap's first few megabytes will mostly go on to fill its quarantine.
 */
static void expect_long_quarantine(void)
{
    const size_t small_heap = 8 * MIB;
    size_t end = min_size(cl_enclave.boot.loaded_heap_size, cl_room_for_quarantine() + small_heap);
    prefer_huge_pages(
        (address_range){cl_enclave.boot.heap + small_heap, cl_enclave.boot.heap + end});
}

void WRAPPER(init)(void *start, void *end)
{
    REAL(init)(start, end);
    bool is_followed = cl_plain_begin(NULL);
    if (&cl_heap_bounds && cl_heap_bounds.first_block)
        watch(WATCH_UNUSED, (uintptr_t)start,
              min_size((size_t)((char *)end - (char *)start), MOST_CLOSED));
    if (is_followed)
        expect_long_quarantine();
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

static void call_inside(void (*function)(void))
{
    bool is_followed = begin(NULL);
    function();
    cl_plain_end(is_followed, NULL);
}

void WRAPPER(cleanup)(void)
{
    call_inside(REAL(cleanup));
}

void WRAPPER(thread_init)(void)
{
    call_inside(REAL(thread_init));
}

void WRAPPER(thread_cleanup)(void)
{
    call_inside(REAL(thread_cleanup));
}

oe_result_t WRAPPER(mallinfo)(oe_mallinfo_t *use)
{
    bool is_followed = begin(NULL);
    oe_result_t result = REAL(mallinfo)(use);
    cl_plain_end(is_followed, NULL);
    if (result == OE_OK)
        cl_correct_heap_use(use);
    return result;
}
