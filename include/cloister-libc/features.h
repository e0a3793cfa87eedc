/* What Cloister adds to the header of musl that has this name. */
#include_next <features.h>

#ifndef CLOISTER_LIBC_FEATURES_H
#define CLOISTER_LIBC_FEATURES_H

/* As in glibc, and in musl before 1.2.4. */
#if defined(_GNU_SOURCE) && !defined(_LARGEFILE64_SOURCE)
#define _LARGEFILE64_SOURCE 1
#endif

#endif
