/* For an enclave, where a thread has one stack and every page of a block is in memory. */
#include "core/base/libc.h"
#include "core/debugmalloc/port.h"

/* A runtime that has a second stack may define its own. */
__attribute__((weak)) void cl_port_call_with_room(void (*work)(void *), void *context)
{
    work(context);
}

__attribute__((weak)) void cl_port_scan_runtime(void)
{
}

bool cl_port_has_lazy_pages(void)
{
    return false;
}

void cl_port_zero(void *start, size_t size)
{
    memset(start, 0, size);
}

void cl_port_copy(void *to, const void *from, size_t size)
{
    memcpy(to, from, size);
}
