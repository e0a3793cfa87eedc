/* Memory for a checker's metadata, and what it can learn of the process's own. */
#ifndef CL_LINUX_PROCESS_MEMORY_H
#define CL_LINUX_PROCESS_MEMORY_H

#include "core/finding/port.h"

bool cl_is_checker_memory(uintptr_t page);
void cl_metadata_after_fork(void);
const char *cl_early_variable(const char *prefix); /* the prefix ends with "=" */

/* As cl_port_stack_end, but 0 if `sp` is not on the calling thread's own stack. */
uintptr_t cl_known_stack_end(uintptr_t sp);

#endif
