#include "simulator/enclave/modules/error.h"

#include "simulator/enclave/runtime/state.h"

#include <stdarg.h>
#include <stdio.h>

/* The text is in the spare half of the thread's control page, which no call has to clear. */
enum { ERROR_OFFSET = 2048, ERROR_SIZE = 2000 };
_Thread_local bool cl_has_error;

char *cl_error_text(void)
{
    return thread_pointer() + ERROR_OFFSET;
}

void cl_set_error(const char *format, ...)
{
    va_list list;
    va_start(list, format);
    vsnprintf(cl_error_text(), ERROR_SIZE, format, list);
    va_end(list);
    cl_has_error = true;
}
