/* The glibc symbols that Debian's static libraries use and musl lacks. Most come from
 * _FORTIFY_SOURCE, which passes the size of the destination; that size is checked. */
#include "simulator/enclave/runtime/gate.h"

#include <fcntl.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#pragma GCC diagnostic ignored "-Wmissing-prototypes"
#pragma GCC diagnostic ignored "-Wunused-parameter"

#define REQUIRE_ROOM(needed, room) \
    ((needed) <= (room) ? (void)0 : cl_abort_at("a buffer would be overrun", CALLER_STATE()))

void *__memcpy_chk(void *to, const void *from, size_t size, size_t room)
{
    REQUIRE_ROOM(size, room);
    return memcpy(to, from, size);
}

void *__memmove_chk(void *to, const void *from, size_t size, size_t room)
{
    REQUIRE_ROOM(size, room);
    return memmove(to, from, size);
}

void *__memset_chk(void *to, int byte, size_t size, size_t room)
{
    REQUIRE_ROOM(size, room);
    return memset(to, byte, size);
}

int __vsnprintf_chk(char *to, size_t size, int level, size_t room, const char *format, va_list list)
{
    REQUIRE_ROOM(size, room);
    return vsnprintf(to, size, format, list);
}

int __snprintf_chk(char *to, size_t size, int level, size_t room, const char *format, ...)
{
    REQUIRE_ROOM(size, room);
    va_list list;
    va_start(list, format);
    int length = vsnprintf(to, size, format, list);
    va_end(list);
    return length;
}

int __fprintf_chk(FILE *stream, int level, const char *format, ...)
{
    va_list list;
    va_start(list, format);
    int length = vfprintf(stream, format, list);
    va_end(list);
    return length;
}

/* The buffer was filled by musl's setjmp, and the two libraries' buffers are the same size. */
_Noreturn void __longjmp_chk(jmp_buf buffer, int value)
{
    longjmp(buffer, value);
}

int fcntl64(int file, int command, ...)
{
    va_list list;
    va_start(list, command);
    unsigned long argument = va_arg(list, unsigned long);
    va_end(list);
    return fcntl(file, command, argument);
}
