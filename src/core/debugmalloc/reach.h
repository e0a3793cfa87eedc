#ifndef CL_DEBUGMALLOC_REACH_H
#define CL_DEBUGMALLOC_REACH_H

#include "core/debugmalloc/site.h"

/* Sets BLOCK_REACHED on every live block that a chain of pointers leads to: from the port's roots,
 * from an ignored block, or from one whose site is below `first_own_site`. It first does as the
 * next function. Expects every shard's lock. */
void cl_mark_reachable(uintptr_t sp, site_id first_own_site);

/* Sets BLOCK_IGNORED instead, from cl_port_scan_runtime alone. It expects the same. */
void cl_ignore_runtimes_blocks(void);

#endif
