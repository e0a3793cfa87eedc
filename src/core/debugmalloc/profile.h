/* With the option profile=1: how much is live as the program goes on, and which sites held it at
 * the peak. Time is counted in bytes allocated, since an enclave has no clock to trust. */
#ifndef CL_DEBUGMALLOC_PROFILE_H
#define CL_DEBUGMALLOC_PROFILE_H

#include "core/debugmalloc/block.h"
#include "core/debugmalloc/options.h"

void cl_profile_add(uint64_t facts); /* no lock may be held */
void cl_profile_remove(uint64_t facts);

/* Sends the profile, and ends it. */
void cl_profile_emit(void);

static inline void profile_note_allocation(uintptr_t block)
{
    if (unlikely(option(OPTION_PROFILE)) && block)
        cl_profile_add(facts_of(block));
}

static inline void profile_note_free(uint64_t facts)
{
    if (unlikely(option(OPTION_PROFILE)))
        cl_profile_remove(facts);
}

#endif
