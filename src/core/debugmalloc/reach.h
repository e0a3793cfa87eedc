#ifndef CL_DEBUGMALLOC_REACH_H
#define CL_DEBUGMALLOC_REACH_H

#include "core/debugmalloc/site.h"

/* Sets BLOCK_REACHED on every live block that a chain of pointers leads to: from the port's roots,
 * from an ignored block, or from one whose site is below `first_own_site`. Expects every shard's
 * lock. */
void cl_mark_reachable(uintptr_t sp, site_id first_own_site);

#endif
