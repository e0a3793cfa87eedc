/* A library that switches stacks by its own means says so here, as it would to AddressSanitizer.
 * The pool of frames needs no switching, so the handle that it keeps only tells it which stack it
 * has. As under AddressSanitizer, variables stay on the stack until a switch is finished: some
 * libraries run a whole fiber in that state, and test a variable's address against its stack. */
#include "core/permcheck/compiled/engine.h"
#include "core/permcheck/compiled/frame_pool.h"
#include "core/permcheck/compiled/stack_guards.h"
#include "core/permcheck/port.h"

#pragma GCC diagnostic ignored "-Wmissing-prototypes"

/* The first is empty until the thread has switched. */
static _Thread_local address_range current;
static _Thread_local address_range next;
static _Thread_local bool is_ending;

/* A fiber that keeps no handle will never be resumed. */
void __sanitizer_start_switch_fiber(void **handle, uintptr_t bottom, size_t size)
{
    if (!current.end)
        current = cl_port_stack_around((uintptr_t)__builtin_frame_address(0));
    next = (address_range){bottom, bottom + size};
    is_ending = !handle;
    cl_frames_pause(true);
    if (handle)
        *handle = &current;
}

/* A fiber with no handle has just started, and what is below it is left from an earlier one. */
void __sanitizer_finish_switch_fiber(void *handle, uintptr_t *old_bottom, size_t *old_size)
{
    uintptr_t sp = (uintptr_t)__builtin_dwarf_cfa();
    if (old_bottom)
        *old_bottom = current.start;
    if (old_size)
        *old_size = range_size(current);
    if (is_ending && !range_holds(current, sp, 1))
        cl_note_new_stack(current);
    if (!handle && range_holds(next, sp, 1))
        cl_note_new_stack((address_range){next.start, sp});
    current = next;
    cl_frames_pause(false);
}
