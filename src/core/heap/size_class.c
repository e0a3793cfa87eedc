#include "core/heap/size_class.h"

_Alignas(CACHE_LINE) class_tables cl_heap_classes;

void cl_heap_classes_init(void)
{
    size_t step = 0;
    size_t filled = 0;
    for (size_t i = 0; i < COUNT_OF(cl_heap_classes.masked_granules); i++)
        cl_heap_classes.masked_granules[i] = cl_heap_bounds.size_mask;
    for (unsigned size_class = 1; size_class < CLASS_COUNT; size_class++) {
        if (size_class <= LAST_EXACT_CLASS)
            step++;
        else
            step += (size_t)1 << (highest_bit(step) - (size_class <= LAST_FINE_CLASS ? 4 : 3));
        cl_heap_classes.chunk_size[size_class] = (uint32_t)((step + 1) * GRANULE);
        cl_heap_classes.masked_granules[size_class] ^= (uint32_t)(step + 1);
        while (filled <= step && filled < COUNT_OF(cl_heap_classes.by_step))
            cl_heap_classes.by_step[filled++] = (uint8_t)size_class;
    }
}
