/* What Cloister adds to the header of musl that has this name. */
#include_next <sys/stat.h>

#ifndef CLOISTER_LIBC_SYS_STAT_H
#define CLOISTER_LIBC_SYS_STAT_H

#if defined(_GNU_SOURCE) && !defined(STATX_TYPE)
#include <linux/stat.h>

#ifdef __cplusplus
extern "C" {
#endif

int statx(int, const char *__restrict, int, unsigned, struct statx *__restrict);

#ifdef __cplusplus
}
#endif
#endif

#endif
