/* Finds the accesses to host memory that have no check of their own.
 *
 * GCC leaves out the check of an address that it has just checked, and has no option against that.
 * The second read in `if (p->size <= room) copy(p->size)` is one of those. So after each check of
 * host memory, the program's next instructions are followed on a copy of its registers, with
 * nothing written, up to the next such check. A bit is known or not, and the walk ends at a branch
 * that hangs on one that is not, so it never leaves the path that the program is about to take. */
#ifndef CL_PERMCHECK_HOSTMEMORY_LOOK_AHEAD_H
#define CL_PERMCHECK_HOSTMEMORY_LOOK_AHEAD_H

#include "core/permcheck/hostmemory/foresight.h"

/* Starts where the function that owns `from` returns to. `saved` has the program's rbx, and r12 to
 * r15. Of the host's memory, only the page of `checked` is read. `checks` is the code that a check
 * calls. */
void cl_look_ahead(frame_record from, const uintptr_t *saved, uintptr_t checked,
                   address_range checks, access_visitor *visit);

#endif
