#include "ports/linux/permcheck/exits.h"

#include "core/permcheck/compiled/stack_guards.h"

WRAP_JUMP(__longjmp_chk)

int __real_setcontext(const ucontext_t *context);

int __wrap_setcontext(const ucontext_t *context)
{
    cl_note_jump((uintptr_t)context->uc_mcontext.gregs[REG_RSP]);
    return __real_setcontext(context);
}

INTERNAL void cl_before_makecontext(const ucontext_t *context);

__attribute__((used)) void cl_before_makecontext(const ucontext_t *context)
{
    uintptr_t start = (uintptr_t)context->uc_stack.ss_sp;
    cl_note_new_stack((address_range){start, start + context->uc_stack.ss_size});
}

DEFINE_DETOUR("__wrap_makecontext", "cl_before_makecontext", "__real_makecontext");
