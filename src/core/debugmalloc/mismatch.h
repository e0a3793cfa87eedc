/* A block that is freed in another way than it was made. */
#ifndef CL_DEBUGMALLOC_MISMATCH_H
#define CL_DEBUGMALLOC_MISMATCH_H

#include "core/debugmalloc/origin.h"
#include "core/debugmalloc/site.h"

/* If the pointer is that of a whole, live block that the claim does not fit, notes it and returns
 * the block, which is now as if from malloc. Otherwise returns 0. Expects a shard's lock. */
uintptr_t cl_examine_claim(uintptr_t pointer, free_claim claim, site_id here);

#endif
