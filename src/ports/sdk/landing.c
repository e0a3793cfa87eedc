/* The link sends here the last step of an exception's way to its handler. */
#include "core/permcheck/compiled/stack_guards.h"

uintptr_t _Unwind_GetCFA(void *context);
void __real__Unwind_SetIP(void *context, uintptr_t landing);
void __wrap__Unwind_SetIP(void *context, uintptr_t landing);

/* Hidden, so that the link drops it if there is no C++ library. */
INTERNAL void __wrap__Unwind_SetIP(void *context, uintptr_t landing)
{
    cl_note_landing(_Unwind_GetCFA(context));
    __real__Unwind_SetIP(context, landing);
}
