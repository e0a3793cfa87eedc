#include "ports/linux/debugmalloc/port.h"

#include "core/debugmalloc/port.h"
#include "ports/linux/heap/lazy_pages.h"

#include <errno.h>
#include <stdatomic.h>

static atomic_bool is_ending;

size_t cl_port_heap_size(void)
{
    return 0;
}

void cl_port_set_errno(int error)
{
    errno = error;
}

/* Here, what any variable leads to is no leak. */
void cl_port_scan_runtime(void)
{
}

bool cl_port_has_lazy_pages(void)
{
    return true;
}

void cl_port_zero(void *start, size_t size)
{
    cl_lazy_zero(start, size);
}

void cl_port_copy(void *to, const void *from, size_t size)
{
    cl_lazy_copy(to, from, size);
}

bool cl_port_is_ending(void)
{
    return is_ending;
}

void cl_check_begin_ending(void)
{
    is_ending = true;
}
