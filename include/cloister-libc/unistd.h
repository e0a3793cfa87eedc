/* What Cloister adds to the header of musl that has this name. */
#include_next <unistd.h>

#ifndef CLOISTER_LIBC_UNISTD_H
#define CLOISTER_LIBC_UNISTD_H

#if defined(_GNU_SOURCE) || defined(_BSD_SOURCE)
#ifdef __cplusplus
extern "C" {
#endif

void closefrom(int);
#ifdef _GNU_SOURCE
int close_range(unsigned, unsigned, int);
#endif

#ifdef __cplusplus
}
#endif
#endif

#endif
