/* What the parts of the compiled engine share. */
#ifndef CL_PERMCHECK_COMPILED_ENGINE_H
#define CL_PERMCHECK_COMPILED_ENGINE_H

#include "core/permcheck/check.h"

extern _Thread_local checked_thread cl_checked_thread;

/* Only for a function that the program has called. */
#define THE_CALLER \
    (&(const caller){&cl_checked_thread, .from = (frame_record)__builtin_frame_address(0)})

/* Sets up the summary, unless that is done. It must come before any code with inline checks. */
void cl_permcheck_start(void);

/* containers.c: opens the room that containers have there for more elements. */
void cl_open_containers(address_range range);

#endif
