/* How much memory an SDK's enclave has used. */
#ifndef CL_SDK_FIGURES_H
#define CL_SDK_FIGURES_H

#include "ports/sdk/channel_layout.h"

/* The heap's figure is the allocator's own, with all that the checkers hold. */
channel_figures cl_take_figures(void);

/* Before the first allocation. If the program asks for figures that cannot be corrected, this keeps
 * debug malloc from holding on to freed blocks. */
void cl_keep_figures_true(void);

#endif
