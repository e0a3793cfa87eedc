#ifndef CL_SDK_MOVABLE_SUMMARY_H
#define CL_SDK_MOVABLE_SUMMARY_H

#include "core/base/range.h"

/* Clang's code reads the summary's offset here. It is linked only if that marks its variables. */
INTERNAL extern uintptr_t __asan_shadow_memory_dynamic_address;

#endif
