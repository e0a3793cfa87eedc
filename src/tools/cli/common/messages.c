#include "tools/cli/common/messages.h"

#include "report/plain_text.h"

#include <stdarg.h>
#include <stdlib.h>

static void say(const char *format, va_list list)
{
    char message[2048];
    vsnprintf(message, sizeof message, format, list);
    fputs("cloister: ", stderr);
    cl_print_plain(stderr, message);
    fputc('\n', stderr);
}

void notice(const char *format, ...)
{
    va_list list;
    va_start(list, format);
    say(format, list);
    va_end(list);
}

void die(const char *format, ...)
{
    va_list list;
    va_start(list, format);
    say(format, list);
    va_end(list);
    exit(STATUS_FAILED);
}

void *checked(void *pointer)
{
    if (!pointer)
        die("out of memory");
    return pointer;
}
