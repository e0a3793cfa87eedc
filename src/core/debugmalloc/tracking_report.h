#ifndef CL_DEBUGMALLOC_TRACKING_REPORT_H
#define CL_DEBUGMALLOC_TRACKING_REPORT_H

#include "core/base/text.h"

#include <cloister/result.h>

/* Writes the local report into a block from `allocate`, which `release` can take back, and counts
 * the blocks in it. No lock may be held. */
oe_result_t cl_tracking_report(uint64_t *count, char **report, char *(*allocate)(size_t, void *),
                               void (*release)(void *), void *context);

#endif
