/* What Cloister adds to the header of musl that has this name. */
#include_next <pthread.h>

#ifndef CLOISTER_LIBC_PTHREAD_H
#define CLOISTER_LIBC_PTHREAD_H

#ifdef _GNU_SOURCE
#ifdef __cplusplus
extern "C" {
#endif

enum {
    PTHREAD_RWLOCK_PREFER_READER_NP,
    PTHREAD_RWLOCK_PREFER_WRITER_NP,
    PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP
};

int pthread_yield(void);
int pthread_cond_clockwait(pthread_cond_t *, pthread_mutex_t *, clockid_t, const struct timespec *);
int pthread_mutex_clocklock(pthread_mutex_t *, clockid_t, const struct timespec *);
int pthread_rwlock_clockrdlock(pthread_rwlock_t *, clockid_t, const struct timespec *);
int pthread_rwlock_clockwrlock(pthread_rwlock_t *, clockid_t, const struct timespec *);
int pthread_rwlockattr_setkind_np(pthread_rwlockattr_t *, int);
int pthread_attr_setaffinity_np(pthread_attr_t *, size_t, const struct cpu_set_t *);

#ifdef __cplusplus
}
#endif
#endif

#endif
