/* All that the freestanding libraries take from a C library. */
#ifndef CL_BASE_LIBC_H
#define CL_BASE_LIBC_H

#include <stddef.h>

void *memcpy(void *restrict to, const void *restrict from, size_t size);
void *memmove(void *to, const void *from, size_t size);
void *memset(void *to, int byte, size_t size);
int memcmp(const void *left, const void *right, size_t size);
_Noreturn void abort(void);

/* Linux's numbers, which musl and Open Enclave share. */
enum {
    CL_EPERM = 1,
    CL_ENOMEM = 12,
    CL_EACCES = 13,
    CL_EFAULT = 14,
    CL_EEXIST = 17,
    CL_EINVAL = 22,
    CL_EDEADLK = 35
};

#endif
