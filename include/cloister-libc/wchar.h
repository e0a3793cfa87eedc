/* What Cloister adds to the header of musl that has this name. */
#include_next <wchar.h>

#ifndef CLOISTER_LIBC_WCHAR_H
#define CLOISTER_LIBC_WCHAR_H

#ifdef _GNU_SOURCE
#ifdef __cplusplus
extern "C" {
#endif

long wcstol_l(const wchar_t *, wchar_t **, int, locale_t);
long long wcstoll_l(const wchar_t *, wchar_t **, int, locale_t);
unsigned long wcstoul_l(const wchar_t *, wchar_t **, int, locale_t);
unsigned long long wcstoull_l(const wchar_t *, wchar_t **, int, locale_t);

#ifdef __cplusplus
}
#endif
#endif

#endif
