/* What the wrappers of the SDK's copies tell the other checks, where those are linked. */
#ifndef CL_OPENENCLAVE_COPY_HOOKS_H
#define CL_OPENENCLAVE_COPY_HOOKS_H

#include "core/permcheck/caller.h"

/* For host_memory.c. */
INTERNAL void cl_note_sdk_copy(const caller *c, uintptr_t address, size_t size, bool writes);

/* For parameters.c: this memory is about to be copied to the host. */
INTERNAL void cl_settle_parameters(uintptr_t from);

#endif
