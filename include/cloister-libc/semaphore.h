/* What Cloister adds to the header of musl that has this name. */
#include_next <semaphore.h>

#ifndef CLOISTER_LIBC_SEMAPHORE_H
#define CLOISTER_LIBC_SEMAPHORE_H

#ifdef _GNU_SOURCE
#define __NEED_clockid_t
#include <bits/alltypes.h>

#ifdef __cplusplus
extern "C" {
#endif

int sem_clockwait(sem_t *, clockid_t, const struct timespec *);

#ifdef __cplusplus
}
#endif
#endif

#endif
