/* The SDK's unwinder leaves this out. Its context begins with libunwind's cursor. */
#include <stdint.h>

int _ULx86_64_get_reg(void *cursor, int number, uintptr_t *value);
uintptr_t _Unwind_GetCFA(void *context);

__attribute__((weak)) uintptr_t _Unwind_GetCFA(void *context)
{
    enum { STACK_POINTER = 7 };
    uintptr_t value = 0;
    _ULx86_64_get_reg(context, STACK_POINTER, &value);
    return value;
}
