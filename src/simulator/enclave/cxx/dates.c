/* libstdc++ prints dates through these. musl hides the first name from modules. */
#include "core/base/bits.h"

#include <locale.h>
#include <time.h>
#include <wchar.h>

INTERNAL __typeof__(strftime_l) __wrap___strftime_l;
INTERNAL size_t __wrap___wcsftime_l(wchar_t *to, size_t room, const wchar_t *format,
                                    const struct tm *date, locale_t locale);
__typeof__(__wrap___wcsftime_l) wcsftime_l;

size_t __wrap___strftime_l(char *to, size_t room, const char *format, const struct tm *date,
                           locale_t locale)
{
    return strftime_l(to, room, format, date, locale);
}

/* musl widens the locale's words by the thread's encoding, and they are always UTF-8. */
size_t __wrap___wcsftime_l(wchar_t *to, size_t room, const wchar_t *format, const struct tm *date,
                           locale_t locale)
{
    locale_t before = uselocale(newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL)); /* which is built in */
    size_t length = wcsftime_l(to, room, format, date, locale);
    uselocale(before);
    return length;
}
