/* For a port that has no memory but the heap, or no limit to that. Others define their own. */
#include "core/debugmalloc/port.h"

__attribute__((weak)) bool cl_port_can_borrow(void)
{
    return false;
}

__attribute__((weak)) void *cl_port_borrow(size_t size, size_t alignment)
{
    (void)size, (void)alignment;
    return NULL;
}

__attribute__((weak)) bool cl_port_is_borrowed(const void *memory)
{
    (void)memory;
    return false;
}

__attribute__((weak)) void cl_port_repay(void *memory)
{
    (void)memory;
}
