#ifndef CL_PERMCHECK_LIBC_RULES_H
#define CL_PERMCHECK_LIBC_RULES_H

#include "core/permcheck/libc/call.h"

/* Before the call, for a rule that applies after it. Returns what that will need to know. */
word cl_prepare_rule(routine_call *call, const memory_rule *r);

void cl_apply_rule(routine_call *call, const memory_rule *r, word remembered);

#endif
