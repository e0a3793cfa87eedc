#include "simulator/linker/error.h"

#include <cloister/host.h>
#include <stdarg.h>

static _Thread_local char message[1024];

void cl_set_error(const char *format, ...)
{
    va_list list;
    va_start(list, format);
    vsnprintf(message, sizeof message, format, list);
    va_end(list);
}

const char *cloister_last_error(void)
{
    return message;
}
