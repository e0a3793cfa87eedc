/* Apart from allocator.c, so that it also links beside a replacement that has no statistics. Our
 * heap is then never set up, which is how this file knows. */
#include "core/heap/figures.h"
#include "core/heap/heap.h"

bool cl_heap_figures(oe_mallinfo_t *use)
{
    if (!cl_heap_bounds.first_block)
        return false;
    INSIDE_HEAP;
    heap_usage usage = cl_heap_usage();
    use->max_total_heap_size = cl_heap_bounds.given;
    use->current_allocated_heap_size = usage.live;
    use->peak_allocated_heap_size = usage.peak;
    return true;
}

__attribute__((weak)) void cl_heap_port_correct(oe_mallinfo_t *use)
{
    (void)use;
}

oe_result_t oe_allocator_mallinfo(oe_mallinfo_t *info)
{
    if (!info)
        return OE_INVALID_PARAMETER;
    if (!cl_heap_figures(info))
        return OE_UNSUPPORTED;
    cl_heap_port_correct(info);
    return OE_OK;
}
