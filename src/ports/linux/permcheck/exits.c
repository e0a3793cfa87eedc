#include "ports/linux/permcheck/exits.h"

#include "core/permcheck/compiled/stack_guards.h"

#include <unwind.h>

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

/* For a program that has the C++ library, or the unwinder, linked into it. Others have neither. */
#pragma weak _Unwind_GetCFA
__attribute__((weak)) __typeof__(_Unwind_SetIP) __real__Unwind_SetIP;
__typeof__(_Unwind_SetIP) __wrap__Unwind_SetIP;

void __wrap__Unwind_SetIP(struct _Unwind_Context *context, _Unwind_Ptr landing)
{
    cl_note_landing(_Unwind_GetCFA(context));
    __real__Unwind_SetIP(context, landing);
}
