#include "heap/port.h"

bool cl_heap_port_discard(void *start, size_t size)
{
    (void)start;
    (void)size;
    return false;
}
