/* What the checker tells Permcheck's binary engine about the process. */
#ifndef CL_LINUX_DEBUGMALLOC_BINARY_ENGINE_H
#define CL_LINUX_DEBUGMALLOC_BINARY_ENGINE_H

void cl_brief_binary_engine(void);

#endif
