/* The calls of <cloister/permcheck.h>, and debug malloc's account of its blocks. */
#ifndef CL_PERMCHECK_REQUESTS_H
#define CL_PERMCHECK_REQUESTS_H

#include "core/permcheck/caller.h"

/* The pages are being unmapped, and their marks and guards go with them. */
void cl_forget_memory(checked_thread *t, uintptr_t start, size_t size);

/* Carries out a request of core/base/watch.h. */
long cl_serve_heap(checked_thread *t, long request, uintptr_t block, size_t size);

/* The same, or one of <cloister/permcheck_request.h>. */
long cl_serve_request(const caller *c, long request, long first, long second, long third,
                      long fourth);

#endif
