/* Which bugs have been reported. One is known by the instruction and its nearest callers, so two
 * callers of one routine are told apart. The report merges more, since it knows the source. */
#ifndef CL_PERMCHECK_PLACES_H
#define CL_PERMCHECK_PLACES_H

#include "core/permcheck/caller.h"

/* Returns true only the first time. */
bool cl_is_new_place(const caller *c, finding_kind kind, uintptr_t address);

#endif
