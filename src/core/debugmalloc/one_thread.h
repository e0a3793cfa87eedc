/* A locked instruction waits for all earlier stores, and those to a fresh block often miss the
 * processor's cache. A program with one thread does without the lock. Each change is still one
 * instruction, since a signal's handler may allocate. */
#ifndef CL_DEBUGMALLOC_ONE_THREAD_H
#define CL_DEBUGMALLOC_ONE_THREAD_H

#include "core/base/lock.h"

/* A port may point this at its C library's __libc_single_threaded. */
INTERNAL extern const char *cl_one_thread_flag;

static inline bool has_one_thread(void)
{
#ifdef CLOISTER_HARDENED_LOADS
    return false; /* the SDKs cannot tell, and the test would delay every load after it */
#else
    return __atomic_load_n(cl_one_thread_flag, __ATOMIC_RELAXED);
#endif
}

/* As lock_try. A handler that takes the lock has dropped it again before it returns. */
static inline bool shared_lock_try(spin_lock *lock)
{
    if (!has_one_thread())
        return lock_try(lock);
    if (unlikely(load_relaxed(&lock->held)))
        return false;
    store_relaxed(&lock->held, 1);
    atomic_signal_fence(memory_order_seq_cst);
    return true;
}

static inline void shared_lock_take(spin_lock *lock)
{
    if (unlikely(!shared_lock_try(lock)))
        lock_take(lock);
}

/* Returns the sum. */
static inline size_t shared_add(atomic_size_t *total, size_t amount)
{
    size_t before = amount;
    if (has_one_thread())
        __asm__ volatile("xaddq %0, %1" : "+r"(before), "+m"(*(size_t *)total) : : "cc");
    else
        before = atomic_fetch_add_explicit(total, amount, memory_order_relaxed);
    return before + amount;
}

static inline void shared_set_bits(_Atomic uint64_t *word, uint64_t bits)
{
    if (has_one_thread())
        __asm__ volatile("orq %1, %0" : "+m"(*(uint64_t *)word) : "r"(bits) : "cc", "memory");
    else
        atomic_fetch_or_explicit(word, bits, memory_order_release);
}

static inline void shared_clear_bits(_Atomic uint64_t *word, uint64_t bits)
{
    if (has_one_thread())
        __asm__ volatile("andq %1, %0" : "+m"(*(uint64_t *)word) : "r"(~bits) : "cc", "memory");
    else
        atomic_fetch_and_explicit(word, ~bits, memory_order_relaxed);
}

#endif
