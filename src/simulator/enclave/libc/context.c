/* <ucontext.h>, which musl declares but does not have. The structure is the same as in glibc. */
#include "core/base/memcheck.h"
#include "simulator/abi/float_modes.h"
#include "simulator/enclave/runtime/state.h"

#include <stdarg.h>
#include <stdlib.h>
#include <ucontext.h>

#define WEAK __attribute__((weak))

/* In context_resume.S. */
_Noreturn void cl_resume_context(const ucontext_t *context);
extern const char cl_context_return[] __attribute__((visibility("hidden")));

/* What context_save.S calls. */
int cl_finish_getcontext(ucontext_t *context);
int cl_finish_swapcontext(ucontext_t *old, const ucontext_t *next);

/* Linked only with --check=access. */
WEAK void cl_note_jump(uintptr_t target);
WEAK void cl_note_new_stack(address_range stack);

/* Kept where glibc has the floating-point registers. */
typedef struct __attribute__((may_alias)) context_rest {
    float_modes modes;
    address_range stack;
} context_rest;

int cl_finish_getcontext(ucontext_t *context)
{
    *(context_rest *)context->__fpregs_mem = (context_rest){get_float_modes(), cl_borrowed_stack};
    context->uc_sigmask = (sigset_t){{0}};
    return sigprocmask(SIG_BLOCK, NULL, &context->uc_sigmask);
}

static int resume(const ucontext_t *context)
{
    const context_rest *rest = (const context_rest *)context->__fpregs_mem;
    if (sigprocmask(SIG_SETMASK, &context->uc_sigmask, NULL))
        return -1;
    set_float_modes(rest->modes);
    cl_borrowed_stack = rest->stack;
    cl_resume_context(context);
}

WEAK int setcontext(const ucontext_t *context)
{
    if (cl_note_jump)
        cl_note_jump((uintptr_t)context->uc_mcontext.gregs[REG_RSP]);
    return resume(context);
}

int cl_finish_swapcontext(ucontext_t *old, const ucontext_t *next)
{
    return cl_finish_getcontext(old) ? -1 : resume(next);
}

static _Noreturn void leave_context(const ucontext_t *link)
{
    exit(link ? setcontext(link) : 0);
}

WEAK void makecontext(ucontext_t *context, void (*function)(void), int count, ...)
{
    static const int carriers[] = {REG_RDI, REG_RSI, REG_RDX, REG_RCX, REG_R8, REG_R9};
    const int in_registers = COUNT_OF(carriers);
    uintptr_t start = (uintptr_t)context->uc_stack.ss_sp;
    address_range stack = {start, start + context->uc_stack.ss_size};
    if (cl_note_new_stack)
        cl_note_new_stack(stack);
    memcheck_note_stack(stack);
    ((context_rest *)context->__fpregs_mem)->stack = stack;

    greg_t *registers = context->uc_mcontext.gregs;
    size_t on_stack = count > in_registers ? (size_t)(count - in_registers) : 0;
    greg_t *arguments = (greg_t *)align_down(stack.end - on_stack * sizeof(greg_t), 16);
    va_list list;
    va_start(list, count);
    for (int i = 0; i < count; i++)
        *(i < in_registers ? &registers[carriers[i]] : &arguments[i - in_registers]) =
            va_arg(list, greg_t);
    va_end(list);
    arguments[-1] = (greg_t)cl_context_return;
    registers[REG_RSP] = (greg_t)(arguments - 1);
    registers[REG_RIP] = (greg_t)function;
    registers[REG_RBX] = (greg_t)context->uc_link;
    registers[REG_R12] = (greg_t)leave_context;
    registers[REG_RBP] = 0;
}
