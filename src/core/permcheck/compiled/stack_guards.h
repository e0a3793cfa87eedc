/* Functions that are left without returning leave their guards behind. These remove them, and spare
 * those of functions that are still running. */
#ifndef CL_PERMCHECK_COMPILED_STACK_GUARDS_H
#define CL_PERMCHECK_COMPILED_STACK_GUARDS_H

#include "core/base/range.h"

/* Only the guards that are on the stack itself. */
void cl_clear_stack_guards(address_range stack);

/* The caller is about to move the stack pointer to `target`, perhaps on another stack. */
void cl_note_jump(uintptr_t target);

/* The same for an exception, which is about to land in a caller. */
void cl_note_landing(uintptr_t target);

/* No function is running on this stack below `sp`. */
void cl_note_dead_below(uintptr_t sp);

/* A fiber is about to start on this stack. */
void cl_note_new_stack(address_range stack);

/* Whether a guard that was hit from `sp` may have outlived its frame. If so it is removed. */
bool cl_is_stale_guard(uintptr_t address, uintptr_t sp);

void __asan_handle_no_return(void);

/* jumps.c */

void cl_prepare_jump(const void *buffer);

#define WRAP_JUMP(name)                                    \
    _Noreturn void __real_##name(void *buffer, int value); \
    _Noreturn void __wrap_##name(void *buffer, int value)  \
    {                                                      \
        cl_prepare_jump(buffer);                           \
        __real_##name(buffer, value);                      \
    }

#endif
