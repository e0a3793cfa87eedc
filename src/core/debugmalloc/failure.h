/* What happens when a request fails, with debug malloc or without it. */
#ifndef CL_DEBUGMALLOC_FAILURE_H
#define CL_DEBUGMALLOC_FAILURE_H

#include <stdbool.h>
#include <stddef.h>

/* Set by a port while it allocates in order to report. What fails then is not the user's. */
extern _Thread_local bool cl_is_reporting;

/* The size of the smallest request to fail, or 0. */
extern _Atomic size_t cl_refused_size;

/* Runs the user's callback, sets errno and returns NULL. A request for nothing has not failed. */
void *cl_allocation_failed(const char *function, size_t size);

#endif
