/* Mutexes and condition variables over futexes. musl's own depend on parts of its control block
 * that only its pthread_create sets up. */
#include "simulator/enclave/libc/mutex.h"

#include "core/base/lock.h"
#include "simulator/enclave/runtime/kernel.h"
#include "simulator/enclave/runtime/state.h"

#include <pthread.h>

enum { UNLOCKED, LOCKED, CONTENDED };

/* `type` is where glibc has it, so static initialisers in Debian's archives mean the same here. */
typedef struct __attribute__((may_alias)) mutex {
    atomic_int word;
    unsigned depth;
    atomic_int owner;
    int unused;
    int type;
} mutex;

typedef struct __attribute__((may_alias)) condition {
    atomic_uint sequence;
    atomic_uint waiters;
    clockid_t clock;
} condition;

_Static_assert(sizeof(mutex) <= sizeof(pthread_mutex_t), "fits the public type");
_Static_assert(sizeof(condition) <= sizeof(pthread_cond_t), "fits the public type");

static bool try_word(atomic_int *word)
{
    int expected = UNLOCKED;
    return atomic_compare_exchange_strong(word, &expected, LOCKED);
}

static int take_word(atomic_int *word, const struct timespec *deadline)
{
    for (int spins = 64; spins; spins--, processor_pause())
        if (load_relaxed(word) == UNLOCKED && try_word(word))
            return 0;
    while (atomic_exchange(word, CONTENDED) != UNLOCKED) {
        int error = futex_wait(word, CONTENDED, CLOCK_REALTIME, deadline);
        if (error)
            return error;
    }
    return 0;
}

static void drop_word(atomic_int *word)
{
    if (atomic_exchange(word, UNLOCKED) == CONTENDED)
        futex_wake(word, 1);
}

/* libc's internal locks. musl's versions do nothing until it has started a thread itself. */
void __lock(atomic_int *word)
{
    take_word(word, NULL);
}

void __unlock(atomic_int *word)
{
    drop_word(word);
}

/* Here a spin lock's holder can be preempted, so waiters soon give way. */
void cl_lock_wait(unsigned attempt)
{
    if (attempt >= 64)
        kernel_call(SYS_sched_yield, 0, 0, 0, 0, 0, 0);
    else
        lock_back_off(attempt);
}

int pthread_mutex_init(pthread_mutex_t *restrict handle,
                       const pthread_mutexattr_t *restrict attributes)
{
    int robust = PTHREAD_MUTEX_STALLED;
    int shared = PTHREAD_PROCESS_PRIVATE;
    *handle = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    if (attributes) {
        pthread_mutexattr_gettype(attributes, &((mutex *)handle)->type);
        pthread_mutexattr_getrobust(attributes, &robust);
        pthread_mutexattr_getpshared(attributes, &shared);
    }
    return robust == PTHREAD_MUTEX_STALLED && shared == PTHREAD_PROCESS_PRIVATE ? 0 : ENOTSUP;
}

int pthread_mutex_destroy(pthread_mutex_t *handle)
{
    return ((mutex *)handle)->word == UNLOCKED ? 0 : EBUSY;
}

static bool knows_owner(const mutex *m)
{
    return m->type == PTHREAD_MUTEX_RECURSIVE || m->type == PTHREAD_MUTEX_ERRORCHECK;
}

static bool held_by_caller(mutex *m)
{
    return load_relaxed(&m->owner) == current_thread()->host_tid;
}

static int acquire(mutex *m, bool wait, const struct timespec *deadline)
{
    if (knows_owner(m) && held_by_caller(m)) {
        if (m->type == PTHREAD_MUTEX_ERRORCHECK)
            return wait ? EDEADLK : EBUSY;
        m->depth++;
        return 0;
    }
    int error = try_word(&m->word) ? 0 : wait ? take_word(&m->word, deadline) : EBUSY;
    if (!error && knows_owner(m))
        store_relaxed(&m->owner, current_thread()->host_tid);
    return error;
}

int pthread_mutex_lock(pthread_mutex_t *handle)
{
    return acquire((mutex *)handle, true, NULL);
}

int pthread_mutex_trylock(pthread_mutex_t *handle)
{
    return acquire((mutex *)handle, false, NULL);
}

int pthread_mutex_timedlock(pthread_mutex_t *restrict handle,
                            const struct timespec *restrict deadline)
{
    return acquire((mutex *)handle, true, deadline);
}

int pthread_mutex_unlock(pthread_mutex_t *handle)
{
    mutex *m = (mutex *)handle;
    if (knows_owner(m)) {
        if (!held_by_caller(m))
            return EPERM;
        if (m->depth) {
            m->depth--;
            return 0;
        }
        store_relaxed(&m->owner, 0);
    }
    drop_word(&m->word);
    return 0;
}

int pthread_cond_init(pthread_cond_t *restrict handle,
                      const pthread_condattr_t *restrict attributes)
{
    *handle = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    if (attributes)
        pthread_condattr_getclock(attributes, &((condition *)handle)->clock);
    return 0;
}

/* Threads that have been woken may not have let go of the variable yet. */
int pthread_cond_destroy(pthread_cond_t *handle)
{
    for (unsigned attempt = 0; ((condition *)handle)->waiters; attempt++)
        cl_lock_wait(attempt);
    return 0;
}

int pthread_cond_clockwait(pthread_cond_t *handle, pthread_mutex_t *lock, clockid_t clock,
                           const struct timespec *deadline)
{
    condition *c = (condition *)handle;
    c->waiters++;
    unsigned sequence = c->sequence;
    int error = pthread_mutex_unlock(lock);
    bool released = !error;
    if (released)
        error = futex_wait(&c->sequence, sequence, clock, deadline);
    c->waiters--;
    if (released)
        pthread_mutex_lock(lock);
    return error;
}

int pthread_cond_timedwait(pthread_cond_t *restrict handle, pthread_mutex_t *restrict lock,
                           const struct timespec *restrict deadline)
{
    return pthread_cond_clockwait(handle, lock, ((condition *)handle)->clock, deadline);
}

int pthread_cond_wait(pthread_cond_t *restrict handle, pthread_mutex_t *restrict lock)
{
    return pthread_cond_timedwait(handle, lock, NULL);
}

static int wake(condition *c, int count)
{
    if (c->waiters) {
        c->sequence++;
        futex_wake(&c->sequence, count);
    }
    return 0;
}

int pthread_cond_signal(pthread_cond_t *handle)
{
    return wake((condition *)handle, 1);
}

int pthread_cond_broadcast(pthread_cond_t *handle)
{
    return wake((condition *)handle, INT_MAX);
}
