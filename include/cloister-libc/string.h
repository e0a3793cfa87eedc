/* What Cloister adds to the header of musl that has this name. */
#include_next <string.h>

#ifndef CLOISTER_LIBC_STRING_H
#define CLOISTER_LIBC_STRING_H

#ifdef _GNU_SOURCE
#ifdef __cplusplus
extern "C" {
#endif

void *rawmemchr(const void *, int);

#ifdef __cplusplus
}
#endif
#endif

#endif
