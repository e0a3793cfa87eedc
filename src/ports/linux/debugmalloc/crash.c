#include "ports/linux/debugmalloc/crash.h"

#include "core/finding/capture.h"
#include "core/finding/port.h"
#include "core/kernel/signal_names.h"
#include "ports/linux/debugmalloc/port.h"

#include <cloister/debugmalloc.h>
#include <signal.h>
#include <string.h>
#include <ucontext.h>

static void on_crash(int number, siginfo_t *info, void *context)
{
    const greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    unwind_state at = {(uintptr_t)registers[REG_RIP], (uintptr_t)registers[REG_RSP],
                       (uintptr_t)registers[REG_RBP]};
    uintptr_t address = (uintptr_t)info->si_addr;
    bool has_address = number == SIGSEGV && info->si_code > 0 && info->si_code != SI_KERNEL;
    bool is_overflow = has_address && address + PAGE_BYTES - at.sp < 64 * KIB && address != at.pc;
    finding f = {.kind = is_overflow ? FINDING_STACK_OVERFLOW : FINDING_CRASH, .count = 1};
    text words = text_in(f.detail, sizeof f.detail);
    if (is_overflow) {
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
    cl_stack_locate(&stack, &f.stacks[STACK_HERE]);
    cl_port_emit(&f);
    cloister_debug_malloc_verify();
    signal(number, SIG_DFL);
    raise(number);
}

void cl_watch_for_crashes(void)
{
    static const int signals[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT};
    static char spare_stack[128 * 1024];
    struct sigaction action = {.sa_sigaction = on_crash, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    struct sigaction old;
    stack_t current;
    if (!sigaltstack(NULL, &current) && current.ss_flags & SS_DISABLE)
        sigaltstack(&(stack_t){.ss_sp = spare_stack, .ss_size = sizeof spare_stack}, NULL);
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        if (!sigaction(signals[i], NULL, &old) && old.sa_handler == SIG_DFL)
            sigaction(signals[i], &action, NULL);
}
