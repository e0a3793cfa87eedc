/* System calls, which an enclave of the simulator makes directly. Results are the kernel's: a
 * negative error number on failure. */
#ifndef CL_ENCLAVE_RUNTIME_KERNEL_H
#define CL_ENCLAVE_RUNTIME_KERNEL_H

#include "core/base/range.h"
#include "core/kernel/system_call.h"

#include <errno.h>
#include <limits.h>
#include <stdbool.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>

/* Turns the kernel's result into libc's: -1 and errno. */
static inline long libc_result(long result)
{
    if (result >= 0 || result < -4095)
        return result;
    errno = (int)-result;
    return -1;
}

/* Sleeps while the 32-bit word is `expected`, until `deadline` if there is one. May wake early.
 * Returns 0, ETIMEDOUT or EINVAL. */
static inline int futex_wait(volatile void *word, unsigned expected, clockid_t clock,
                             const struct timespec *deadline)
{
    enum { WAIT_BITSET = 9, PRIVATE = 128, REALTIME = 256 };
    bool is_realtime = clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE;
    if (deadline && deadline->tv_sec < 0)
        return ETIMEDOUT;
    long operation = WAIT_BITSET | PRIVATE | (is_realtime ? REALTIME : 0);
    long result = kernel_call(SYS_futex, (long)word, operation, expected, (long)deadline, 0, -1);
    return result == -ETIMEDOUT || result == -EINVAL ? (int)-result : 0;
}

static inline void futex_wake(volatile void *word, int count)
{
    enum { WAKE_PRIVATE = 1 | 128 };
    kernel_call(SYS_futex, (long)word, WAKE_PRIVATE, count, 0, 0, 0);
}

#endif
