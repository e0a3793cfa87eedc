#include "core/debugmalloc/failure.h"

#include "core/base/libc.h"
#include "core/debugmalloc/port.h"

#include <openenclave/corelibc/stdlib.h>

_Thread_local bool cl_is_reporting;
_Atomic size_t cl_refused_size;

static _Atomic oe_allocation_failure_callback_t callback;

void oe_set_allocation_failure_callback(oe_allocation_failure_callback_t function)
{
    callback = function;
}

void *cl_allocation_failed(const char *function, size_t size)
{
    if (!size)
        return NULL;
    if (!cl_is_reporting && (!cl_refused_size || size < cl_refused_size))
        cl_refused_size = size;
    oe_allocation_failure_callback_t current = callback;
    cl_port_set_errno(CL_ENOMEM); /* for the callback to see, and again since it may change it */
    if (current && !cl_is_reporting)
        current(__FILE__, __LINE__, function, size);
    cl_port_set_errno(CL_ENOMEM);
    return NULL;
}
