#include "tools/cli/common/messages.h"

#include "report/plain_text.h"

#include <stdarg.h>
#include <stdlib.h>

static const char *context = "";

void set_message_context(const char *prefix)
{
    context = prefix;
}

static void say(const char *format, va_list list)
{
    char message[2048];
    vsnprintf(message, sizeof message, format, list);
    fprintf(stderr, "cloister: %s", context);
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
