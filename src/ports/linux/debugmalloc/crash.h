/* Makes a finding of a crash that the program has no handler for, and then lets it happen. */
#ifndef CL_LINUX_DEBUGMALLOC_CRASH_H
#define CL_LINUX_DEBUGMALLOC_CRASH_H

void cl_watch_for_crashes(void);

#endif
