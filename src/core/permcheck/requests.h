/* The calls of <cloister/permcheck.h>. */
#ifndef CL_PERMCHECK_REQUESTS_H
#define CL_PERMCHECK_REQUESTS_H

#include "core/permcheck/heap.h"

/* Carries out a request of core/base/watch.h, or one of <cloister/permcheck_request.h>. */
long cl_serve_request(const caller *c, long request, long first, long second, long third,
                      long fourth);

#endif
