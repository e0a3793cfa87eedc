/* Integers from text. The C23 forms, which glibc 2.38 gave new names, also read binary with a 0b in
 * front. A locale makes no difference to an integer. */
#include "simulator/enclave/glibc/supplied.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <locale.h>
#include <stdbool.h>
#include <stdlib.h>
#include <wchar.h>
#include <wctype.h>

/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types */
/* The digits after a 0b, or NULL if the number is not written that way. */
#define DEFINE_BINARY_DIGITS(unit, is_space)                                           \
    static const unit *binary_##unit(const unit *at, int base, bool *is_negative)      \
    {                                                                                  \
        while (is_space(*at))                                                          \
            at++;                                                                      \
        *is_negative = *at == '-';                                                     \
        at += *at == '-' || *at == '+';                                                \
        bool has_prefix = at[0] == '0' && (at[1] | 0x20) == 'b' && (at[2] | 1) == '1'; \
        return has_prefix && (base == 0 || base == 2) ? at + 2 : NULL;                 \
    }

#define DEFINE_C23(type, name, unit, magnitude, finish)                   \
    SUPPLIED type __isoc23_##name(const unit *text, unit **end, int base) \
    {                                                                     \
        bool is_negative;                                                 \
        const unit *digits = binary_##unit(text, base, &is_negative);     \
        if (!digits)                                                      \
            return name(text, end, base);                                 \
        int before = errno;                                               \
        errno = 0;                                                        \
        uint64_t value = magnitude(digits, end, 2);                       \
        bool is_too_large = errno;                                        \
        errno = before;                                                   \
        return (type)finish(value, is_negative, is_too_large);            \
    }

#define DEFINE_WITH_LOCALE(type, name, unit, magnitude, finish)                                \
    DEFINE_C23(type, name, unit, magnitude, finish)                                            \
    SUPPLIED type name##_l(const unit *text, unit **end, int base, locale_t locale)            \
    {                                                                                          \
        (void)locale;                                                                          \
        return name(text, end, base);                                                          \
    }                                                                                          \
    SUPPLIED type __isoc23_##name##_l(const unit *text, unit **end, int base, locale_t locale) \
    {                                                                                          \
        (void)locale;                                                                          \
        return __isoc23_##name(text, end, base);                                               \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

static uint64_t as_unsigned(uint64_t value, bool is_negative, bool is_too_large)
{
    if (is_too_large)
        errno = ERANGE;
    return is_negative && !is_too_large ? -value : value;
}

static uint64_t as_signed(uint64_t value, bool is_negative, bool is_too_large)
{
    uint64_t most = (uint64_t)INT64_MAX + is_negative;
    if (is_too_large || value > most) {
        errno = ERANGE;
        value = most;
    }
    return is_negative ? -value : value;
}

static bool is_blank_byte(char byte)
{
    return isspace((unsigned char)byte);
}

/* clang-format off */
DEFINE_BINARY_DIGITS(char, is_blank_byte)
DEFINE_BINARY_DIGITS(wchar_t, iswspace)
DEFINE_WITH_LOCALE(long, strtol, char, strtoull, as_signed)
DEFINE_WITH_LOCALE(long long, strtoll, char, strtoull, as_signed)
DEFINE_WITH_LOCALE(unsigned long, strtoul, char, strtoull, as_unsigned)
DEFINE_WITH_LOCALE(unsigned long long, strtoull, char, strtoull, as_unsigned)
DEFINE_C23(intmax_t, strtoimax, char, strtoull, as_signed)
DEFINE_C23(uintmax_t, strtoumax, char, strtoull, as_unsigned)
DEFINE_WITH_LOCALE(long, wcstol, wchar_t, wcstoull, as_signed)
DEFINE_WITH_LOCALE(long long, wcstoll, wchar_t, wcstoull, as_signed)
DEFINE_WITH_LOCALE(unsigned long, wcstoul, wchar_t, wcstoull, as_unsigned)
DEFINE_WITH_LOCALE(unsigned long long, wcstoull, wchar_t, wcstoull, as_unsigned)
DEFINE_C23(intmax_t, wcstoimax, wchar_t, wcstoull, as_signed)
DEFINE_C23(uintmax_t, wcstoumax, wchar_t, wcstoull, as_unsigned)
/* clang-format on */
