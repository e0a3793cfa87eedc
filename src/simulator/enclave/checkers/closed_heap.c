/* The simulator's part of core/debugmalloc/closed_heap.h. */
#include "core/debugmalloc/closed_heap.h"

#include "core/debugmalloc/plain.h"
#include "core/debugmalloc/room.h"
#include "simulator/enclave/runtime/kernel.h"
#include "simulator/enclave/runtime/state.h"

extern __typeof__(oe_allocator_init) REAL(init), WRAPPER(init);
extern __typeof__(oe_allocator_thread_cleanup) REAL(thread_cleanup), WRAPPER(thread_cleanup);
extern __typeof__(oe_allocator_mallinfo) REAL(mallinfo), WRAPPER(mallinfo);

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
    if (cl_close_heap((address_range){(uintptr_t)start, (uintptr_t)end}))
        expect_long_quarantine();
}

void WRAPPER(thread_cleanup)(void)
{
    cl_call_allocator(REAL(thread_cleanup));
}

oe_result_t WRAPPER(mallinfo)(oe_mallinfo_t *use)
{
    bool is_followed = is_watched() && cl_plain_begin(NULL);
    oe_result_t result = REAL(mallinfo)(use);
    cl_plain_end(is_followed, NULL);
    if (result == OE_OK)
        cl_correct_heap_use(use);
    return result;
}
