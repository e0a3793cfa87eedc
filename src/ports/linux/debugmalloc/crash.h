/* Makes a finding of a crash that the program has no handler for, and then lets it happen. */
#ifndef CL_LINUX_DEBUGMALLOC_CRASH_H
#define CL_LINUX_DEBUGMALLOC_CRASH_H

#include "core/finding/finding.h"

void cl_watch_for_crashes(void);

/* What to report if this thread aborts. An empty stack stands for that of the abort. */
extern _Thread_local const finding *cl_reason_for_abort;

#endif
