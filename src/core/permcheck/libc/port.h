/* What the checks of the C library need to know about it. */
#ifndef CL_PERMCHECK_LIBC_PORT_H
#define CL_PERMCHECK_LIBC_PORT_H

#include "core/base/bits.h"

/* Where this thread's errno is. */
int *cl_port_errno(void);

/* Of a regmatch_t. */
INTERNAL extern const size_t cl_port_match_size;

#endif
