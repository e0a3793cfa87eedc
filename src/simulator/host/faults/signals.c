#include "simulator/host/faults/signals.h"

#include "simulator/host/faults/crash.h"
#include "simulator/host/faults/exceptions.h"
#include "simulator/host/state/announce.h"
#include "simulator/host/state/host_thread.h"
#include "simulator/host/state/stop.h"

#include <ucontext.h>
#include <unistd.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static size_t enclaves;
/* If the host replaces our handler with one that passes signals on to it, and another enclave is
 * then created, each of the two calls the other. A signal that comes round again goes to `older`.
 */
static struct sigaction previous[NSIG];
static struct sigaction older[NSIG];
enum { SEEN_ONCE = -1, SEEN_TWICE = -2 }; /* in si_errno, which Linux leaves at 0 */

static bool is_from_kernel(const siginfo_t *info)
{
    return info->si_code > 0;
}

static void pass_on(int number, siginfo_t *info, void *context)
{
    struct sigaction action = info->si_errno == SEEN_ONCE ? older[number] : previous[number];
    if (info->si_errno == SEEN_TWICE)
        action.sa_handler = SIG_DFL;
    info->si_errno = info->si_errno == SEEN_ONCE ? SEEN_TWICE : SEEN_ONCE;
    if (action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN) {
        if (number == STOP_SIGNAL || (action.sa_handler == SIG_IGN && !is_from_kernel(info)))
            return;
        /* A fault comes again when this handler returns, and anything else stays pending till then.
         */
        cloister_debug_crash_hook(info->si_addr);
        signal(number, SIG_DFL);
        if (!is_from_kernel(info) || number == SIGTRAP || info->si_code == SI_KERNEL)
            raise(number);
        return;
    }

    sigset_t mask;
    sigorset(&mask, &((ucontext_t *)context)->uc_sigmask, &action.sa_mask);
    if (!(action.sa_flags & SA_NODEFER))
        sigaddset(&mask, number);
    if (action.sa_flags & (int)SA_RESETHAND)
        previous[number].sa_handler = SIG_DFL;
    pthread_sigmask(SIG_SETMASK, &mask, NULL);
    if (action.sa_flags & SA_SIGINFO)
        action.sa_sigaction(number, info, context);
    else
        action.sa_handler(number);
}

/* Makes the handler return to the host's side of the call instead of to the enclave. */
static void abandon(const call *c, greg_t *registers)
{
    registers[REG_RIP] = (greg_t)cl_return_to_stack;
    registers[REG_RSP] = registers[REG_RDI] = (greg_t)c->slot->shared->host_sp;
    registers[REG_RSI] = OE_ENCLAVE_ABORTED;
}

static __attribute__((noinline)) void handle_inside(call *c, int number, siginfo_t *info,
                                                    ucontext_t *context)
{
    cloister_enclave_t *e = c->slot->enclave;
    greg_t *registers = context->uc_mcontext.gregs;
    unwind_state at = {(uintptr_t)registers[REG_RIP], (uintptr_t)registers[REG_RSP],
                       (uintptr_t)registers[REG_RBP]};
    bool is_from_here =
        (info->si_code == SI_TKILL || info->si_code == SI_USER) && info->si_pid == getpid();
    /* Any other address is a handler of the host's that has interrupted the call, unless the fault
     * is that there is no code there at all. */
    code_module code;
    bool in_enclave_code = enclave_holds(e, at.pc) || cl_vdso_module(at.pc, &code);
    bool is_wild_jump = number == SIGSEGV && (uintptr_t)info->si_addr == at.pc;

    if (number == STOP_SIGNAL && is_from_here && e->is_stopped) {
        if (cl_may_stop(c) && in_enclave_code && enclave_holds(e, at.sp)) {
            e->was_cut_short = true;
            abandon(c, registers);
        }
    } else if (number != STOP_SIGNAL && (is_from_kernel(info) ? in_enclave_code || is_wild_jump
                                                              : is_from_here && in_enclave_code)) {
        crash fault = {number, info->si_code, (uintptr_t)info->si_addr,
                       (uint64_t)registers[REG_ERR], at};
        if (!is_from_kernel(info) || !cl_offer_exception(c->slot, &fault, registers)) {
            c->crash = fault;
            abandon(c, registers);
        }
    } else {
        pass_on(number, info, context);
    }
}

/* The LLDB plugin knows it by name. */
NO_THREAD_POINTER static void cl_handle_signal(int number, siginfo_t *info, void *context)
{
    host_thread *thread = cl_host_thread_find();
    call *c = thread ? thread->innermost : NULL;
    if (!c || !c->slot->is_inside) {
        pass_on(number, info, context);
        return;
    }
    switch_method method = c->slot->enclave->method;
    uintptr_t interrupted = get_thread_pointer();
    set_thread_pointer(method, thread->thread_pointer);
    handle_inside(c, number, info, context);
    set_thread_pointer(method, interrupted);
}

static bool is_installed(int number)
{
    struct sigaction current;
    return !sigaction(number, NULL, &current) && current.sa_sigaction == cl_handle_signal;
}

void cl_signals_retain(void)
{
    struct sigaction action = {.sa_sigaction = cl_handle_signal,
                               .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESTART};
    sigfillset(&action.sa_mask);
    pthread_mutex_lock(&lock);
    enclaves++;
    for (size_t i = 0; i < COUNT_OF(enclave_signals); i++) {
        if (!is_installed(enclave_signals[i])) {
            older[enclave_signals[i]] = previous[enclave_signals[i]];
            sigaction(enclave_signals[i], &action, &previous[enclave_signals[i]]);
        }
    }
    pthread_mutex_unlock(&lock);
}

void cl_signals_release(void)
{
    pthread_mutex_lock(&lock);
    enclaves--;
    for (size_t i = 0; i < COUNT_OF(enclave_signals) && !enclaves; i++)
        if (is_installed(enclave_signals[i]))
            sigaction(enclave_signals[i], &previous[enclave_signals[i]], NULL);
    pthread_mutex_unlock(&lock);
}

void cl_signals_hold(void)
{
    pthread_mutex_lock(&lock);
}

void cl_signals_unhold(void)
{
    pthread_mutex_unlock(&lock);
}
