/* glibc's extensions to threads. */
#include "simulator/enclave/glibc/supplied.h"
#include "simulator/enclave/libc/pthread.h"

#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <setjmp.h>
#include <stdlib.h>
#include <time.h>

/* The waits of musl are all on the real-time clock. */
static struct timespec in_real_time(clockid_t clock, const struct timespec *deadline)
{
    enum { SECOND = 1000000000 };
    struct timespec now;
    struct timespec real;
    if (clock == CLOCK_REALTIME || deadline->tv_nsec < 0 || deadline->tv_nsec >= SECOND ||
        deadline->tv_sec > INT32_MAX)
        return *deadline;
    clock_gettime(clock, &now);
    clock_gettime(CLOCK_REALTIME, &real);
    long nanoseconds = real.tv_nsec + deadline->tv_nsec - now.tv_nsec + SECOND;
    return (struct timespec){real.tv_sec + deadline->tv_sec - now.tv_sec - 1 + nanoseconds / SECOND,
                             nanoseconds % SECOND};
}

/* NOLINTBEGIN(bugprone-macro-parentheses): one argument is a type */
#define WAITS_BY_CLOCK(name, timed, type)                                             \
    SUPPLIED int name(type *object, clockid_t clock, const struct timespec *deadline) \
    {                                                                                 \
        struct timespec real = in_real_time(clock, deadline);                         \
        return timed(object, &real);                                                  \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

/* clang-format off */
WAITS_BY_CLOCK(sem_clockwait, sem_timedwait, sem_t)
WAITS_BY_CLOCK(pthread_mutex_clocklock, pthread_mutex_timedlock, pthread_mutex_t)
WAITS_BY_CLOCK(pthread_rwlock_clockrdlock, pthread_rwlock_timedrdlock, pthread_rwlock_t)
WAITS_BY_CLOCK(pthread_rwlock_clockwrlock, pthread_rwlock_timedwrlock, pthread_rwlock_t)
/* clang-format on */

/* These two are hints: which waiter goes first, and where a thread should run. */

SUPPLIED int pthread_rwlockattr_setkind_np(pthread_rwlockattr_t *attributes, int kind)
{
    (void)attributes;
    return kind >= 0 && kind <= PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP ? 0 : EINVAL;
}

SUPPLIED int pthread_attr_setaffinity_np(pthread_attr_t *attributes, size_t size,
                                         const cpu_set_t *set)
{
    (void)attributes, (void)size, (void)set;
    return 0;
}

SUPPLIED cpu_set_t *__sched_cpualloc(size_t count)
{
    return CPU_ALLOC(count);
}

/* What glibc's pthread_cleanup_push makes. When the thread exits, a jump to it runs the handler,
 * which then calls __pthread_unwind_next. */
typedef struct cleanup_frame {
    long registers[8];
    int has_saved_mask;
    struct __ptcb handler; /* in the room that glibc keeps for itself */
} cleanup_frame;

static void jump_to_handler(void *frame)
{
    longjmp(frame, 1);
}

SUPPLIED void __pthread_register_cancel(cleanup_frame *frame)
{
    _pthread_cleanup_push(&frame->handler, jump_to_handler, frame);
}

SUPPLIED void __pthread_unregister_cancel(cleanup_frame *frame)
{
    _pthread_cleanup_pop(&frame->handler, 0);
}

SUPPLIED _Noreturn void __pthread_unwind_next(cleanup_frame *frame)
{
    (void)frame;
    cl_go_on_exiting();
}
