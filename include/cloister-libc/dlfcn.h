/* What Cloister adds to the header of musl that has this name. */
#include_next <dlfcn.h>

#ifndef CLOISTER_LIBC_DLFCN_H
#define CLOISTER_LIBC_DLFCN_H

#ifdef _GNU_SOURCE
#ifdef __cplusplus
extern "C" {
#endif

void *dlvsym(void *, const char *, const char *);

#ifdef __cplusplus
}
#endif
#endif

#endif
