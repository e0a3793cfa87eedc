#include "core/base/lock.h"
#include "core/kernel/system_call.h"

#include <sys/syscall.h>

/* Valgrind runs one thread at a time, so to spin would only waste its turn. */
void cl_lock_wait(unsigned attempt)
{
    (void)attempt;
    kernel_call(SYS_sched_yield, 0, 0, 0, 0, 0, 0);
}
