/* A child that shares its parent's memory leaves its guards there when it runs another program. */
#include "core/permcheck/compiled/engine.h"
#include "core/permcheck/compiled/frame_pool.h"
#include "core/permcheck/compiled/stack_guards.h"

enum { SHARES_MEMORY = 0x100, IS_WAITED_FOR = 0x4000, HAS_OWN_VARIABLES = 0x80000 };

typedef int cloner(int (*function)(void *), void *stack, int flags, void *argument, void *parent_id,
                   void *variables, void *child_id);
cloner __real_clone, __wrap_clone;

int __wrap_clone(int (*function)(void *), void *stack, int flags, void *argument, void *parent_id,
                 void *variables, void *child_id)
{
    /* The two would take frames from one pool at the same time. */
    if ((flags & (SHARES_MEMORY | IS_WAITED_FOR | HAS_OWN_VARIABLES)) == SHARES_MEMORY)
        cl_frames_stop();
    cl_note_dead_below((uintptr_t)stack);
    int child = __real_clone(function, stack, flags, argument, parent_id, variables, child_id);
    if (flags & IS_WAITED_FOR) {
        cl_checked_thread.ignore_depth = 0;
        cl_note_dead_below((uintptr_t)stack);
    }
    return child;
}
