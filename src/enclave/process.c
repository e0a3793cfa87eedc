/* An enclave is not a process. It shares one with its host, and may not fork it, take over its
 * signals, or get memory from it. */
#include "enclave/kernel.h"
#include "enclave/runtime.h"

#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/shm.h>
#include <unistd.h>

/* The host needs these to see crashes and to stop threads. */
#define HOST_SIGNALS                                                                          \
    (1UL << (SIGSEGV - 1) | 1UL << (SIGBUS - 1) | 1UL << (SIGILL - 1) | 1UL << (SIGFPE - 1) | \
     1UL << (SIGTRAP - 1) | 1UL << (SIGABRT - 1) | 1UL << (SIGURG - 1))

int __real_sigaction(int number, const struct sigaction *action, struct sigaction *old);
int __wrap_sigaction(int number, const struct sigaction *action, struct sigaction *old);

/* A handler would run on whichever thread the kernel picks, inside the enclave or not. */
int __wrap_sigaction(int number, const struct sigaction *action, struct sigaction *old)
{
    bool for_host = number >= 1 && number <= 64 && HOST_SIGNALS >> (number - 1) & 1;
    if (action && (for_host || (action->sa_handler != SIG_IGN && action->sa_handler != SIG_DFL)))
        return (int)libc_result(-ENOSYS);
    return __real_sigaction(number, action, old);
}

void (*signal(int number, void (*handler)(int)))(int)
{
    struct sigaction action = {.sa_handler = handler};
    struct sigaction old;
    return __wrap_sigaction(number, &action, &old) ? SIG_ERR : old.sa_handler;
}

int pthread_sigmask(int how, const sigset_t *restrict set, sigset_t *restrict old)
{
    unsigned long mask = set ? *(const unsigned long *)(const void *)set & ~HOST_SIGNALS : 0;
    long given = set ? (long)&mask : 0;
    return (int)-kernel_call(SYS_rt_sigprocmask, how, given, (long)old, sizeof mask, 0, 0);
}

pid_t fork(void)
{
    return (pid_t)libc_result(-ENOSYS);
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
    case SYS_brk:
        return (long)sbrk(0);
    case SYS_exit_group:
        _Exit((int)a[0]);
    case SYS_shmat:
    case SYS_fork:
    case SYS_exit:
        return libc_result(-ENOSYS);
    default:
        return libc_result(kernel_call(number, a[0], a[1], a[2], a[3], a[4], a[5]));
    }
}
