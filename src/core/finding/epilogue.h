/* Unwind rules for code that has no tables. */
#ifndef CL_FINDING_EPILOGUE_H
#define CL_FINDING_EPILOGUE_H

#include "core/base/range.h"
#include "core/finding/unwind_rule.h"

/* Reads forward from `next` to a return. Returns false if that gives no rule. */
bool cl_rule_from_epilogue(address_range code, uintptr_t next, bool in_call, unwind_rule *rule);

#endif
