/* From each port's sdk_code.ld. The SDK's runtime comes first, and then its C library. */
#ifndef CL_SDK_SDK_CODE_H
#define CL_SDK_SDK_CODE_H

#include "core/base/bits.h"

INTERNAL extern const char cl_sdk_runtime_start[], cl_sdk_libc_start[], cl_sdk_libc_end[];

#endif
