#include "ports/linux/debugmalloc/crash.h"

#include "core/base/watch.h"
#include "core/debugmalloc/port.h"
#include "core/finding/capture.h"
#include "core/kernel/signal_names.h"
#include "ports/linux/debugmalloc/enclave_faults.h"
#include "ports/linux/debugmalloc/port.h"
#include "ports/linux/debugmalloc/spare_stacks.h"

#include <cloister/debugmalloc.h>
#include <signal.h>
#include <string.h>
#include <sys/auxv.h>
#include <ucontext.h>

#ifndef AT_MINSIGSTKSZ
#define AT_MINSIGSTKSZ 51
#endif

_Thread_local const finding *cl_reason_for_abort;

typedef struct crash {
    const siginfo_t *info;
    const greg_t *registers;
} crash;

static bool has_fault_address(const siginfo_t *info)
{
    return info->si_signo == SIGSEGV && info->si_code > 0 && info->si_code != SI_KERNEL;
}

/* The fault is near the stack pointer, or in a large frame that hangs over the end of the thread's
 * stack. Or else the kernel found no room there for a signal's frame. */
static bool is_stack_overflow(const crash *c)
{
    enum { NEAR = 64 * 1024, LARGEST_FRAME = 64 * 1024 * 1024, PROTECTION_FAULT = 13 };
    uintptr_t sp = (uintptr_t)c->registers[REG_RSP];
    uintptr_t address = (uintptr_t)c->info->si_addr;
    uintptr_t lowest = cl_spare_stacks ? cl_spare_stacks->own.start : 0;
    if (has_fault_address(c->info))
        return address != (uintptr_t)c->registers[REG_RIP] &&
               (address + PAGE_BYTES - sp < NEAR ||
                (lowest - sp < LARGEST_FRAME && address >= sp && lowest - address <= NEAR));
    return c->info->si_signo == SIGSEGV && c->info->si_code == SI_KERNEL &&
           c->registers[REG_TRAPNO] != PROTECTION_FAULT &&
           sp - lowest < max_size(getauxval(AT_MINSIGSTKSZ), PAGE_BYTES);
}

static void report(void *context)
{
    const crash *c = context;
    int number = c->info->si_signo;
    unwind_state at = {(uintptr_t)c->registers[REG_RIP], (uintptr_t)c->registers[REG_RSP],
                       (uintptr_t)c->registers[REG_RBP]};
    uintptr_t address = (uintptr_t)c->info->si_addr;
    bool has_address = has_fault_address(c->info);
    bool is_overflow = is_stack_overflow(c);
    finding f = {.kind = is_overflow ? FINDING_STACK_OVERFLOW : FINDING_CRASH, .count = 1};
    text words = text_in(f.detail, sizeof f.detail);
    if (number == SIGABRT && cl_reason_for_abort) {
        f = *cl_reason_for_abort;
    } else if (is_overflow) {
        cl_text_add(&words, "the stack is used up");
    } else {
        cl_text_add(&words, name_of_signal(number).description);
        cl_text_add(&words, has_address ? " at address 0x" : "");
        if (has_address)
            cl_text_add_digits(&words, address, 16);
    }

    raw_stack stack;
    cl_check_begin_ending();
    cl_stack_capture_at(at, false, MAX_STACK_DEPTH, &stack);
    if (!f.stacks[STACK_HERE].depth)
        cl_stack_locate(&stack, &f.stacks[STACK_HERE]);
    cl_port_emit(&f);
    cloister_debug_malloc_verify();
}

/* This may be on a signal stack of the program's, and a small one. */
static void on_crash(int number, siginfo_t *info, void *context)
{
    if (number != SIGABRT && cl_die_if_in_enclave(number))
        return;
    greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    long excused = pc_request(0, WATCH_FAULT, registers[REG_RIP], 0, 0, 0);
    registers[REG_RIP] += excused;
    if (excused)
        return;
    cl_port_call_with_room(report, &(crash){info, registers});
    signal(number, SIG_DFL);
    raise(number);
}

void cl_watch_for_crashes(void)
{
    static const int signals[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT};
    struct sigaction action = {.sa_sigaction = on_crash, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    struct sigaction old;
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        if (!sigaction(signals[i], NULL, &old) && old.sa_handler == SIG_DFL)
            sigaction(signals[i], &action, NULL);
}
