/* Memory for a checker's metadata, and what it can learn of the process's own. */
#ifndef CL_LINUX_PROCESS_MEMORY_H
#define CL_LINUX_PROCESS_MEMORY_H

#include "core/finding/port.h"

bool cl_is_checker_memory(uintptr_t page);
void cl_metadata_after_fork(void);
const char *cl_early_variable(const char *prefix); /* the prefix ends with "=" */

#endif
