/* Apart from allocator.c, so that it also links beside a replacement that has no statistics. Our
 * heap is then never set up, which is how this file knows. */
#include "core/heap/heap.h"

#include <openenclave/advanced/mallinfo.h>

oe_result_t oe_allocator_mallinfo(oe_mallinfo_t *info)
{
    if (!info)
        return OE_INVALID_PARAMETER;
    if (!cl_heap_bounds.first_block)
        return OE_UNSUPPORTED;
    INSIDE_HEAP;
    heap_usage usage = cl_heap_usage();
    info->max_total_heap_size = cl_heap_bounds.given;
    info->current_allocated_heap_size = usage.live;
    info->peak_allocated_heap_size = usage.peak;
    return OE_OK;
}
