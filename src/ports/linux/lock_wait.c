/* Outside an enclave, a thread can give its processor to the one that holds the lock. */
#include "core/base/lock.h"

#include <errno.h>
#include <sched.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

void cl_lock_wait(unsigned attempt)
{
    /* Sleeping, unlike yielding, also lets a holder of lower priority run. */
    int error = errno;
    if (attempt >= 200)
        syscall(SYS_nanosleep, &(struct timespec){.tv_nsec = 20000}, NULL);
    else if (attempt >= 64)
        sched_yield();
    else
        lock_back_off(attempt);
    errno = error;
}
