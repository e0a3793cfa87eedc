/* An enclave is not a process. It shares one with its host, and may not fork it, replace it, or
 * get memory from it. */
#include "simulator/enclave/pages/fresh_memory.h"
#include "simulator/enclave/runtime/alias.h"
#include "simulator/enclave/runtime/kernel.h"
#include "simulator/enclave/runtime/state.h"

#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/shm.h>
#include <sys/sysinfo.h>
#include <unistd.h>

pid_t fork(void)
{
    return (pid_t)libc_result(-ENOSYS);
}

ALIAS(_Fork, fork);

/* musl 1.2.5's clone ends with this, which would bring in musl's _Fork beside ours. */
__attribute__((weak)) extern volatile int __abort_lock[1];
void __unlock(volatile int *lock);
INTERNAL void __post_Fork(int result);

void __post_Fork(int result)
{
    (void)result;
    __unlock(__abort_lock);
}

pid_t vfork(void)
{
    return fork();
}

/* Allowed only in the child that posix_spawn has started. */
int execve(const char *path, char *const argv[], char *const envp[])
{
    if (getpid() == cl_enclave.host_pid)
        return (int)libc_result(-ENOSYS);
    return (int)libc_result(kernel_call(SYS_execve, (long)path, (long)argv, (long)envp, 0, 0, 0));
}

int fexecve(int file, char *const argv[], char *const envp[])
{
    (void)file;
    return execve("", argv, envp);
}

int brk(void *end)
{
    (void)end;
    return (int)libc_result(-ENOMEM);
}

/* The break never moves, and stands at the end of the heap. */
void *sbrk(intptr_t increment)
{
    if (increment)
        return (void *)libc_result(-ENOMEM);
    return (void *)(cl_enclave.boot.heap + cl_enclave.boot.heap_size);
}

void *shmat(int id, const void *address, int flags)
{
    (void)id;
    (void)address;
    (void)flags;
    return (void *)libc_result(-ENOSYS);
}

long syscall(long number, ...)
{
    long a[6];
    va_list list;
    va_start(list, number);
    for (size_t i = 0; i < COUNT_OF(a); i++)
        a[i] = va_arg(list, long);
    va_end(list);

    switch (number) {
    case SYS_mmap:
        return (long)mmap((void *)a[0], (size_t)a[1], (int)a[2], (int)a[3], (int)a[4], a[5]);
    case SYS_munmap:
        return munmap((void *)a[0], (size_t)a[1]);
    case SYS_mremap:
        return (long)mremap((void *)a[0], (size_t)a[1], (size_t)a[2], (int)a[3]);
    case SYS_mprotect:
        return mprotect((void *)a[0], (size_t)a[1], (int)a[2]);
    case SYS_brk:
        return (long)sbrk(0);
    case SYS_exit_group:
        _Exit((int)a[0]);
    case SYS_rt_sigprocmask:
        return sigprocmask((int)a[0], (const sigset_t *)a[1], (sigset_t *)a[2]);
    case SYS_sigaltstack:
        return sigaltstack((const stack_t *)a[0], (stack_t *)a[1]);
    case SYS_getrlimit:
        return getrlimit((int)a[0], (struct rlimit *)a[1]);
    case SYS_setrlimit:
        return setrlimit((int)a[0], (const struct rlimit *)a[1]);
    case SYS_prlimit64:
        return prlimit((pid_t)a[0], (int)a[1], (const struct rlimit *)a[2], (struct rlimit *)a[3]);
    case SYS_getrusage:
        return getrusage((int)a[0], (struct rusage *)a[1]);
    case SYS_sysinfo:
        return sysinfo((struct sysinfo *)a[0]);
    case SYS_execve:
    case SYS_vfork:
    case SYS_shmat:
    case SYS_fork:
    case SYS_exit:
        return libc_result(-ENOSYS);
    default:
        cl_prepare_system_call(number, a);
        return libc_result(kernel_call(number, a[0], a[1], a[2], a[3], a[4], a[5]));
    }
}
