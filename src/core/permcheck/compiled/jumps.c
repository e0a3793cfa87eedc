/* The link sends the long jumps here. */
#include "core/permcheck/compiled/engine.h"
#include "core/permcheck/port.h"

#pragma GCC diagnostic ignored "-Wmissing-prototypes"

#define WRAP_JUMP(name)                                    \
    _Noreturn void __real_##name(void *buffer, int value); \
    _Noreturn void __wrap_##name(void *buffer, int value)  \
    {                                                      \
        prepare_jump(buffer);                              \
        __real_##name(buffer, value);                      \
    }

/* It may be leaving a fault's handler, from the middle of anything, and so from another stack. */
static void prepare_jump(const void *buffer)
{
    uintptr_t sp = (uintptr_t)__builtin_frame_address(0);
    uintptr_t target = cl_port_jump_target(buffer);
    bool is_same_stack = target >= sp && target <= cl_port_stack_end(sp);
    cl_scopes_unwind(&cl_checked_thread, target);
    cl_checked_thread.ignore_depth = cl_checked_thread.heap_depth = 0;
    uintptr_t lowest = is_same_stack ? sp : target;
    for (size_t step = PAGE_BYTES; !is_same_stack && lowest > step && target - lowest < MIB &&
                                   cl_port_stack_end(lowest - step) == cl_port_stack_end(target);)
        lowest -= step;
    cl_clear_stack_guards((address_range){lowest, target});
}

WRAP_JUMP(longjmp)
WRAP_JUMP(_longjmp)
WRAP_JUMP(siglongjmp)
