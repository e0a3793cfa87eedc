/* The printf family under _FORTIFY_SOURCE. `level` asks for checks of the format, which musl's
 * printf makes anyway or has no need of. */
#include "simulator/enclave/glibc/fortify.h"

#include <stdarg.h>
#include <stdio.h>
#include <syslog.h>
#include <wchar.h>

#pragma GCC diagnostic ignored "-Wunused-parameter"
#define UNPACK(...) __VA_ARGS__

/* Defines both forms. `call` prints `format` and `list`, and `fits` may look at its `length`. */
/* NOLINTBEGIN(bugprone-macro-parentheses): one argument is a type */
#define PRINTS(name, unit, parameters, may_start, call, fits)                         \
    SUPPLIED int __v##name##_chk(UNPACK parameters, const unit *format, va_list list) \
    {                                                                                 \
        REQUIRE(may_start);                                                           \
        int length = call;                                                            \
        REQUIRE(fits);                                                                \
        return length;                                                                \
    }                                                                                 \
    SUPPLIED int __##name##_chk(UNPACK parameters, const unit *format, ...)           \
    {                                                                                 \
        REQUIRE(may_start);                                                           \
        va_list list;                                                                 \
        va_start(list, format);                                                       \
        int length = call;                                                            \
        va_end(list);                                                                 \
        REQUIRE(fits);                                                                \
        return length;                                                                \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

/* clang-format off */
PRINTS(printf, char, (int level), true, vprintf(format, list), true)
PRINTS(fprintf, char, (FILE *stream, int level), true, vfprintf(stream, format, list), true)
PRINTS(dprintf, char, (int file, int level), true, vdprintf(file, format, list), true)
PRINTS(asprintf, char, (char **to, int level), true, vasprintf(to, format, list), true)
PRINTS(snprintf, char, (char *to, size_t size, int level, size_t room), size <= room,
       vsnprintf(to, size, format, list), true)
PRINTS(sprintf, char, (char *to, int level, size_t room), room,
       vsnprintf(to, min_size(room, __INT_MAX__), format, list),
       length < 0 || (size_t)length < room)
PRINTS(syslog, char, (int priority, int level), true, (vsyslog(priority, format, list), 0), true)
PRINTS(wprintf, wchar_t, (int level), true, vwprintf(format, list), true)
PRINTS(fwprintf, wchar_t, (FILE *stream, int level), true, vfwprintf(stream, format, list), true)
PRINTS(swprintf, wchar_t, (wchar_t *to, size_t size, int level, size_t room), size <= room,
       vswprintf(to, size, format, list), true)
/* clang-format on */
