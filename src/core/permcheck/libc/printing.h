#ifndef CL_PERMCHECK_LIBC_PRINTING_H
#define CL_PERMCHECK_LIBC_PRINTING_H

#include "core/permcheck/libc/call.h"

/* Checks a format of printf, its strings and its %n, and counts the call's words on the stack. */
void cl_check_printing(routine_call *call, const memory_rule *r);

#endif
