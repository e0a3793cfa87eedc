/* A spin lock, and shorthands for atomics that order nothing. An enclave cannot sleep without
 * calling its host, so critical sections are kept short instead. */
#ifndef CL_BASE_LOCK_H
#define CL_BASE_LOCK_H

#include "core/base/bits.h"

#include <stdatomic.h>

#define load_relaxed(object) atomic_load_explicit(object, memory_order_relaxed)
#define store_relaxed(object, value) atomic_store_explicit(object, value, memory_order_relaxed)
#define load_acquire(object) atomic_load_explicit(object, memory_order_acquire)
#define store_release(object, value) atomic_store_explicit(object, value, memory_order_release)

typedef struct spin_lock {
    atomic_int held;
} spin_lock;

/* Called between looks at a taken lock. The one in lock_wait.c only pauses; a port that can yield
 * the processor defines its own. */
void cl_lock_wait(unsigned attempt);

static inline void processor_pause(void)
{
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("yield");
#endif
}

/* Backing off lets the holder keep the lock's cache line while it works. */
static inline void lock_back_off(unsigned attempt)
{
    for (unsigned pauses = 1U << min_size(attempt, 4); pauses; pauses--)
        processor_pause();
}

static inline bool lock_try(spin_lock *lock)
{
    return !atomic_exchange_explicit(&lock->held, 1, memory_order_acquire);
}

static inline void lock_take(spin_lock *lock)
{
    unsigned attempt = 0;
    while (unlikely(!lock_try(lock)))
        while (load_relaxed(&lock->held))
            cl_lock_wait(attempt++);
}

static inline void lock_drop(spin_lock *lock)
{
    store_release(&lock->held, 0);
}

#endif
