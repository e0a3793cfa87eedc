/* The two ends of a checked call. thunk.S puts them around a routine of any type. */
#ifndef CL_PERMCHECK_LIBC_CHECKS_H
#define CL_PERMCHECK_LIBC_CHECKS_H

#include "core/permcheck/libc/call.h"

/* `call` has its registers and its function, and `from` is the frame of what stands in for that.
 * Returns how many words of arguments are on the stack, if cl_end_call must follow. Otherwise it
 * returns UNKNOWN_WORDS, and the routine may return straight to its caller. */
size_t cl_begin_call(routine_call *call, frame_record from);

void cl_end_call(routine_call *call, word result);

/* Is jumped to in place of a routine, with its checked_function in r11. */
void cl_enter_routine(void);

#endif
