#ifndef CL_PERMCHECK_LIBC_SCANNING_H
#define CL_PERMCHECK_LIBC_SCANNING_H

#include "core/permcheck/libc/call.h"

/* Checks a format of scanf, keeps its arguments, and counts the call's words on the stack. */
void cl_prepare_scanning(routine_call *call, const memory_rule *r);

/* Checks the targets that the call has assigned. */
void cl_check_scanned(const routine_call *call, const memory_rule *r);

#endif
