/* GCC marks a function's variables at an address that is fixed when it compiles. Only a simulated
 * enclave can get memory there, since it can make system calls. */
#ifndef CL_SDK_FIXED_SUMMARY_H
#define CL_SDK_FIXED_SUMMARY_H

#include "core/base/range.h"

/* These are linked only if such code needs them. The first returns the offset, which the build
 * gives.
 */
INTERNAL uintptr_t cl_map_fixed_summary(address_range window);
INTERNAL void cl_empty_fixed_summary(address_range window);

#endif
