/* Debug malloc's surroundings in an SDK's enclave. */
#ifndef CL_SDK_DEBUGMALLOC_H
#define CL_SDK_DEBUGMALLOC_H

#include <stdbool.h>

/* For an enclave that ends with other threads inside it. Their stacks and variables are then
 * searched too, and a block that anything leads to is no leak. */
void cl_report_only_lost_blocks(void);
bool cl_has_other_threads(void);

#endif
