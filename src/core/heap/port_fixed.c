#include "core/heap/port.h"

bool cl_heap_port_grows(void)
{
    return false;
}

size_t cl_heap_port_extend(void *end, size_t size, size_t most)
{
    (void)end;
    (void)size;
    (void)most;
    return 0;
}

bool cl_heap_port_discard(void *start, size_t size)
{
    (void)start;
    (void)size;
    return false;
}

void cl_heap_port_reuse(void *start, size_t size)
{
    (void)start;
    (void)size;
}
