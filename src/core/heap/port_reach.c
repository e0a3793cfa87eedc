/* Apart from port_fixed.c, so that a port can replace either alone. */
#include "core/heap/port.h"

uintptr_t cl_heap_port_reach(uintptr_t end)
{
    (void)end;
    return UINTPTR_MAX;
}
