/* The finding for a call of std::terminate. */
#ifndef CL_FINDING_UNCAUGHT_H
#define CL_FINDING_UNCAUGHT_H

#include "core/finding/finding.h"

/* `type` and `what` may be NULL. Debug malloc, if there is an `explain`, knows where the exception
 * `object` was allocated, which is where it was first thrown. Otherwise the stack is left empty. */
void cl_describe_uncaught(const char *type, const char *what, const void *object,
                          block_explainer *explain, finding *f);

#endif
