/* Signals belong to the host. An enclave may ignore or block those that the host can do without. */
#include "simulator/enclave/runtime/checked.h"
#include "simulator/enclave/runtime/kernel.h"
#include "simulator/enclave/runtime/state.h"

#include <poll.h>
#include <signal.h>
#include <sys/epoll.h>
#include <sys/select.h>

/* The host needs these to see crashes and to stop threads. */
#define HOST_SIGNALS                                                                          \
    (1UL << (SIGSEGV - 1) | 1UL << (SIGBUS - 1) | 1UL << (SIGILL - 1) | 1UL << (SIGFPE - 1) | \
     1UL << (SIGTRAP - 1) | 1UL << (SIGABRT - 1) | 1UL << (SIGURG - 1))

int __real_sigaction(int number, const struct sigaction *action, struct sigaction *old);
MAY_BE_CHECKED(sigaction);
int __wrap_sigaction(int number, const struct sigaction *action, struct sigaction *old);

/* A handler would run on whichever thread the kernel picks, inside the enclave or not. */
int __wrap_sigaction(int number, const struct sigaction *action, struct sigaction *old)
{
    bool for_host = number >= 1 && number <= 64 && HOST_SIGNALS >> (number - 1) & 1;
    if (action && (for_host || (action->sa_handler != SIG_IGN && action->sa_handler != SIG_DFL)))
        return (int)libc_result(-ENOSYS);
    int result = CHECKED(sigaction)(number, action, old);
    if (!result && old && old->sa_handler != SIG_IGN)
        *old = (struct sigaction){.sa_handler = SIG_DFL}; /* the host's is not to be called */
    return result;
}

void (*signal(int number, void (*handler)(int)))(int)
{
    struct sigaction action = {.sa_handler = handler};
    struct sigaction old;
    return __wrap_sigaction(number, &action, &old) ? SIG_ERR : old.sa_handler;
}

/* The thread's real one is the host's, and no handler of the enclave's could run on another. */
__attribute__((weak)) int sigaltstack(const stack_t *restrict wanted, stack_t *restrict old)
{
    static _Thread_local stack_t current;
    bool disables = wanted && wanted->ss_flags & SS_DISABLE;
    if (wanted && !disables && wanted->ss_size < MINSIGSTKSZ)
        return (int)libc_result(-ENOMEM);
    if (old)
        *old = current.ss_size ? current : (stack_t){.ss_flags = SS_DISABLE};
    if (wanted)
        current = disables ? (stack_t){0} : *wanted;
    return 0;
}

static const sigset_t *without_hosts(const sigset_t *set, sigset_t *copy)
{
    if (!set)
        return NULL;
    *(unsigned long *)(void *)copy = *(const unsigned long *)(const void *)set & ~HOST_SIGNALS;
    return copy;
}

#define SPARED(set) without_hosts(set, &(sigset_t){{0}})

int pthread_sigmask(int how, const sigset_t *restrict set, sigset_t *restrict old)
{
    abi_thread *thread = current_thread();
    long size = sizeof thread->host_signal_mask;
    if (set && !thread->has_changed_mask) {
        kernel_call(SYS_rt_sigprocmask, 0, 0, (long)&thread->host_signal_mask, size, 0, 0);
        thread->has_changed_mask = true;
    }
    return (int)-kernel_call(SYS_rt_sigprocmask, how, (long)SPARED(set), (long)old, size, 0, 0);
}

/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are lists */
#define WRAP(name, parameters, arguments) \
    int __real_##name parameters;         \
    MAY_BE_CHECKED(name);                 \
    int __wrap_##name parameters;         \
    int __wrap_##name parameters          \
    {                                     \
        return CHECKED(name) arguments;   \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

/* clang-format off */
WRAP(sigsuspend, (const sigset_t *set), (SPARED(set)))
WRAP(signalfd, (int file, const sigset_t *set, int flags), (file, SPARED(set), flags))
WRAP(sigtimedwait, (const sigset_t *set, siginfo_t *info, const struct timespec *limit),
     (SPARED(set), info, limit))
WRAP(ppoll, (struct pollfd *files, nfds_t count, const struct timespec *limit, const sigset_t *set),
     (files, count, limit, SPARED(set)))
WRAP(pselect, (int count, fd_set *in, fd_set *out, fd_set *odd, const struct timespec *limit,
               const sigset_t *set),
     (count, in, out, odd, limit, SPARED(set)))
WRAP(epoll_pwait, (int file, struct epoll_event *events, int most, int limit, const sigset_t *set),
     (file, events, most, limit, SPARED(set)))
/* clang-format on */

/* A timer needs a handler to be of use. */
int timer_create(clockid_t clock, struct sigevent *restrict event, timer_t *restrict timer)
{
    (void)clock;
    (void)event;
    (void)timer;
    return (int)libc_result(-ENOSYS);
}
