/* For a program that has the C++ library, or the unwinder, linked into it. */
#include "core/permcheck/compiled/stack_guards.h"

#include <unwind.h>

__typeof__(_Unwind_SetIP) __real__Unwind_SetIP, __wrap__Unwind_SetIP;

void __wrap__Unwind_SetIP(struct _Unwind_Context *context, _Unwind_Ptr landing)
{
    cl_note_landing(_Unwind_GetCFA(context));
    __real__Unwind_SetIP(context, landing);
}
