/* What stack capture and the detectors need from their surroundings. Only the last two may call
 * malloc, and those are called with no lock held. */
#ifndef CL_FINDING_PORT_H
#define CL_FINDING_PORT_H

#include "core/finding/code_module.h"
#include "core/finding/finding.h"

/* Zeroed memory for a checker's records, aligned to a cache line and never given back, or NULL.
 * A port that is running short should refuse what is not `essential` first: that only costs speed
 * or detail, where refusing the rest fails the user's allocation. Permcheck calls it with its maps
 * locked. */
void *cl_port_metadata(size_t size, bool essential);

/* Describes the module whose code holds `pc`. Returns false if there is none. */
bool cl_port_find_module(uintptr_t pc, code_module *module);

/* How far up from `sp` the calling thread's stack can be read. */
uintptr_t cl_port_stack_end(uintptr_t sp);

/* Optional: true if the answer for an address never changes. */
INTERNAL extern const bool cl_port_has_fixed_stacks;

/* Appends the stack for people to read, as one indented line for each function. */
void cl_port_describe(const call_stack *stack, text *out);

/* Sends a finding to whoever reports it. */
void cl_port_emit(const finding *f);

#endif
