/* What Cloister adds to the header of musl that has this name. */
#include_next <pthread.h>

#ifndef CLOISTER_LIBC_PTHREAD_H
#define CLOISTER_LIBC_PTHREAD_H

/* As in glibc, an exception runs a cleanup handler too, and in its turn among the destructors. */
#if defined(__cplusplus) && defined(__EXCEPTIONS)
struct __cloister_cleanup {
    void (*__function)(void *);
    void *__argument;
    ~__cloister_cleanup()
    {
        if (__function)
            __function(__argument);
    }
};

#undef pthread_cleanup_push
#undef pthread_cleanup_pop
/* clang-format off */
#define pthread_cleanup_push(function, argument) do { __cloister_cleanup __cleanup = {function, argument};
#define pthread_cleanup_pop(runs) if (!(runs)) __cleanup.__function = 0; } while (0)
/* clang-format on */
#endif

#ifdef _GNU_SOURCE
#ifdef __cplusplus
extern "C" {
#endif

#define PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP      \
    {                                               \
        {                                           \
            {                                       \
                0, 0, 0, 0, PTHREAD_MUTEX_RECURSIVE \
            }                                       \
        }                                           \
    }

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
