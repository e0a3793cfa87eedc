#ifndef CL_LINUX_PERMCHECK_STAND_INS_H
#define CL_LINUX_PERMCHECK_STAND_INS_H

#define MOST_STAND_INS 1024
#define STAND_IN_SIZE 16

#ifndef __ASSEMBLER__
#include "core/permcheck/libc/call.h"

INTERNAL extern const char cl_stand_ins[MOST_STAND_INS][STAND_IN_SIZE];
INTERNAL extern checked_function cl_checked_functions[MOST_STAND_INS];
#endif

#endif
