/* What Cloister adds to the header of musl that has this name. */
#include_next <sys/uio.h>

#ifndef CLOISTER_LIBC_SYS_UIO_H
#define CLOISTER_LIBC_SYS_UIO_H

#ifdef _GNU_SOURCE
#ifdef __cplusplus
extern "C" {
#endif

ssize_t preadv2(int, const struct iovec *, int, off_t, int);
ssize_t pwritev2(int, const struct iovec *, int, off_t, int);

#ifdef __cplusplus
}
#endif
#endif

#endif
