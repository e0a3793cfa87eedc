/* The other side of a forgotten check: the host has passed a pointer that leads into the enclave,
 * and the call uses it without asking where it leads. Only the byte that it points at is watched,
 * since its neighbours may be other variables. */
#ifndef CL_PERMCHECK_HOSTMEMORY_INWARD_H
#define CL_PERMCHECK_HOSTMEMORY_INWARD_H

#include "core/permcheck/violation.h"

/* That of the thread's call, until it has been checked or reported; otherwise 0. */
extern _Thread_local uintptr_t cl_inward_pointer;

/* A call begins with this argument. */
void cl_note_call_argument(uintptr_t argument);

/* The program has asked a boundary function about the address, whatever the answer. */
static inline void note_asked_about(const void *start)
{
    if (cl_inward_pointer == (uintptr_t)start)
        cl_inward_pointer = 0;
}

/* For an access that covers the pointer's byte. */
void cl_report_inward(const caller *c, memory_access access);

#endif
