/* Unwind rules from a module's tables. */
#ifndef CL_FINDING_EH_FRAME_H
#define CL_FINDING_EH_FRAME_H

#include "core/finding/code_module.h"
#include "core/finding/unwind_rule.h"

/* Returns false if they have nothing to say about the address. */
bool cl_rule_from_eh_frame(const code_module *module, uintptr_t pc, unwind_rule *rule);

/* Where the functions that have tables begin, in order; 0 past the last. */
uintptr_t cl_nth_function(const code_module *module, size_t index);

#endif
