#include "ports/linux/debugmalloc/enclave_faults.h"

#include "core/kernel/signal_names.h"
#include "core/kernel/system_call.h"

#include <sys/mman.h>
#include <sys/syscall.h>
#include <ucontext.h>

static const int signals[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE};
static struct sigaction before[NSIG];

/* The latest so many. */
static struct {
    address_range range;
    fault_reporter *report;
} watched[256];
static _Atomic size_t watched_count;

static uintptr_t thread_pointer(void)
{
    uintptr_t pointer;
    __asm__ volatile("mov %%fs:0, %0" : "=r"(pointer));
    return pointer;
}

/* Intel's simulation changes only the word above, and glibc has the same in this one. */
static uintptr_t hosts_thread_pointer(void)
{
    uintptr_t pointer;
    __asm__ volatile("mov %%fs:16, %0" : "=r"(pointer));
    return pointer;
}

void cl_mend_thread_pointer(void)
{
    __asm__ volatile("mov %0, %%fs:0" : : "r"(hosts_thread_pointer()) : "memory");
}

/* An enclave's thread pointer is at the start of a page, and glibc's is not. */
static fault_reporter *reporter_for_this_thread(void)
{
    uintptr_t pointer = thread_pointer();
    for (size_t age = 1; age <= min_size(watched_count, COUNT_OF(watched)); age++) {
        size_t i = (watched_count - age) % COUNT_OF(watched);
        if (pointer % PAGE_BYTES == 0 && range_holds(watched[i].range, pointer, 1))
            return watched[i].report;
    }
    return NULL;
}

/* With no C library, and once the handler returns. */
static void die_of(int number)
{
    const long default_action[4] = {0};
    kernel_call(SYS_rt_sigaction, number, (long)default_action, 0, sizeof(long), 0, 0);
    kernel_call(SYS_tkill, kernel_call(SYS_gettid, 0, 0, 0, 0, 0, 0), number, 0, 0, 0, 0);
}

static void pass_on(int number, siginfo_t *info, void *context)
{
    if (before[number].sa_handler == SIG_DFL || before[number].sa_handler == SIG_IGN)
        die_of(number);
    else if (before[number].sa_flags & SA_SIGINFO)
        before[number].sa_sigaction(number, info, context);
    else
        before[number].sa_handler(number);
}

/* Intel's simulation enters the enclave again to handle a fault, and in doing so overwrites the
 * host's thread pointer that it had saved in the TCS. glibc gets by without that, and we do not. */
static void leave_to_intels_sdk(int number, siginfo_t *info, ucontext_t *context)
{
    uintptr_t inside = thread_pointer();
    pass_on(number, info, context);
    uintptr_t *tcs = (uintptr_t *)context->uc_mcontext.gregs[REG_RBX];
    if ((uintptr_t)tcs % PAGE_BYTES || inside - (uintptr_t)tcs > GIB)
        return;
    for (size_t i = 0; i < PAGE_BYTES / sizeof *tcs; i++)
        if (tcs[i] == inside)
            tcs[i] = hosts_thread_pointer();
}

static void on_fault(int number, siginfo_t *info, void *context)
{
    greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    fault_reporter *report = info->si_code > 0 ? reporter_for_this_thread() : NULL;
    if (!report) {
        pass_on(number, info, context);
        return;
    }
    size_t skipped = report(&(sdk_fault){
        number == SIGSEGV && info->si_code != SI_KERNEL, (uintptr_t)info->si_addr,
        (uint64_t)registers[REG_RIP], (uint64_t)registers[REG_RSP], (uint64_t)registers[REG_RBP],
        name_of_signal(number).description, number == SIGSEGV || number == SIGFPE});
    if (skipped == FAULT_IS_THE_SDKS)
        leave_to_intels_sdk(number, info, context);
    else if (skipped)
        registers[REG_RIP] += (greg_t)skipped;
    else
        die_of(number);
}

bool cl_die_if_in_enclave(int number)
{
    bool is_inside = reporter_for_this_thread();
    if (is_inside)
        die_of(number);
    return is_inside;
}

/* The SDK has set its own handlers by now, and does so only once. */
void cl_watch_simulated_enclave(const channel_enclave *e)
{
    struct sigaction action = {.sa_sigaction = on_fault,
                               .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER | SA_RESTART};
    for (size_t i = 0; !watched_count && i < COUNT_OF(signals); i++)
        sigaction(signals[i], &action, &before[signals[i]]);
    watched[watched_count % COUNT_OF(watched)].range = e->range;
    watched[watched_count % COUNT_OF(watched)].report = e->report_fault;
    watched_count++;
    for (size_t i = 0; i < e->stacks.count; i++)
        mprotect((void *)(e->stacks.first.start + i * e->stacks.stride - PAGE_BYTES), PAGE_BYTES,
                 PROT_NONE);
}
