/* Memcheck does not object when unwritten bytes are stored, but it remembers where they went. So
 * host memory is declared written when a call begins, and is searched when the host gets control.
 *
 * Each call has the memory at its argument searched, and all that it passes to a boundary check.
 * All of the host's memory takes milliseconds, so that is searched only after a function's first
 * few calls, and then ever more rarely. */
#ifndef CL_MEMCHECK_HOST_STORES_H
#define CL_MEMCHECK_HOST_STORES_H

#include "core/base/range.h"

/* `sp` is the lowest address of the caller's own frames. `argument` may be NULL. */
void cl_call_begins(const char *name, const void *argument, uintptr_t sp);
void cl_call_ends(const char *name);

/* The calling thread's enclave has found this range to be the host's. */
void cl_note_host_range(uintptr_t start, size_t size);

/* It is about to call its host. */
void cl_note_ocall(const char *name, uintptr_t place);

#endif
