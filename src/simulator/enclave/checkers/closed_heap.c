/* The simulator's part of core/debugmalloc/closed_heap.h. */
#include "core/debugmalloc/closed_heap.h"

#include "core/debugmalloc/plain.h"
#include "core/debugmalloc/room.h"

extern __typeof__(oe_allocator_init) REAL(init), WRAPPER(init);
extern __typeof__(oe_allocator_thread_cleanup) REAL(thread_cleanup), WRAPPER(thread_cleanup);
extern __typeof__(oe_allocator_mallinfo) REAL(mallinfo), WRAPPER(mallinfo);

void WRAPPER(init)(void *start, void *end)
{
    REAL(init)(start, end);
    cl_close_heap((address_range){(uintptr_t)start, (uintptr_t)end});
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
