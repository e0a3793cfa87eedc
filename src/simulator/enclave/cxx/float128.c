/* From version 13, libstdc++ has glibc read and print _Float128. GCC's libquadmath stands in. */
#include "core/base/bits.h"

#include <stdio.h>
#include <string.h>

__float128 strtoflt128(const char *text, char **end);
int quadmath_snprintf(char *to, size_t room, const char *format, ...);

INTERNAL __attribute__((weak)) __typeof__(strtoflt128) strtof128;
INTERNAL __attribute__((weak)) int strfromf128(char *to, size_t room, const char *format,
                                               __float128 value);

__float128 strtof128(const char *text, char **end)
{
    return strtoflt128(text, end);
}

/* The format is one conversion with no length, and libquadmath wants a Q before its letter. */
int strfromf128(char *to, size_t room, const char *format, __float128 value)
{
    char with_length[32];
    int start = (int)strlen(format) - 1;
    snprintf(with_length, sizeof with_length, "%.*sQ%s", start, format, format + start);
    return quadmath_snprintf(to, room, with_length, value);
}
