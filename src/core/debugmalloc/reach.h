#ifndef CL_DEBUGMALLOC_REACH_H
#define CL_DEBUGMALLOC_REACH_H

#include "core/debugmalloc/site.h"

typedef struct variable_place {
    uintptr_t address;
    uintptr_t module_code; /* an address in the code of the module that it belongs to */
} variable_place;

typedef void variable_visitor(uintptr_t block, variable_place variable);

/* Sets BLOCK_REACHED on every live block that a chain of pointers leads to: from the port's roots,
 * from an ignored block, or from one whose site is below `first_own_site`. It first does as the
 * next function. `visit`, unless NULL, hears of each global variable that points into a block.
 * Expects every shard's lock. Returns false if no block is live. */
bool cl_mark_reachable(uintptr_t sp, site_id first_own_site, variable_visitor *visit);

/* Sets BLOCK_IGNORED instead, from cl_port_scan_runtime alone. It expects the same. */
void cl_ignore_runtimes_blocks(void);

#endif
