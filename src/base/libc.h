/* All that the freestanding libraries take from a C library. */
#ifndef CL_BASE_LIBC_H
#define CL_BASE_LIBC_H

#include <stddef.h>

void *memcpy(void *restrict to, const void *restrict from, size_t size);
void *memmove(void *to, const void *from, size_t size);
void *memset(void *to, int byte, size_t size);
int memcmp(const void *left, const void *right, size_t size);
_Noreturn void abort(void);

/* Linux, musl, Open Enclave and OP-TEE agree on these numbers. */
enum { CL_ENOMEM = 12, CL_EINVAL = 22 };

#endif
