/* The link sends the long jumps here. */
#include "core/permcheck/compiled/engine.h"
#include "core/permcheck/compiled/stack_guards.h"
#include "core/permcheck/port.h"

#pragma GCC diagnostic ignored "-Wmissing-prototypes"

/* It may be leaving a fault's handler, from the middle of anything. */
void cl_prepare_jump(const void *buffer)
{
    uintptr_t target = cl_port_jump_target(buffer);
    cl_scopes_unwind(&cl_checked_thread, target);
    cl_checked_thread.ignore_depth = cl_checked_thread.heap_depth = 0;
    cl_note_jump(target);
}

WRAP_JUMP(longjmp)
WRAP_JUMP(_longjmp)
WRAP_JUMP(siglongjmp)
