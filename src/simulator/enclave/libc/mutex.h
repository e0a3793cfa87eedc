#ifndef CL_ENCLAVE_LIBC_MUTEX_H
#define CL_ENCLAVE_LIBC_MUTEX_H

#include <stdatomic.h>

/* libc's internal locks. */
void __lock(atomic_int *word);
void __unlock(atomic_int *word);

#endif
