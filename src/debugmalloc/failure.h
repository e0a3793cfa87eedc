/* What happens when a request fails, with debug malloc or without it. */
#ifndef CL_DEBUGMALLOC_FAILURE_H
#define CL_DEBUGMALLOC_FAILURE_H

#include <stddef.h>

/* Runs the user's callback, sets errno and returns NULL. A request for nothing has not failed. */
void *cl_allocation_failed(const char *function, size_t size);

#endif
