/* What has to look at every block: leak checks, verification, and the account of a full heap. */
#ifndef CL_DEBUGMALLOC_HEAP_WALK_H
#define CL_DEBUGMALLOC_HEAP_WALK_H

#include "core/debugmalloc/site.h"

/* The first time it is called, says what is live and which sites hold the most. */
void cl_explain_out_of_memory(size_t size, site_id here);

/* For a port with processes. The child does not count what it inherits as its own leaks. */
void cl_debug_malloc_before_fork(void);
void cl_debug_malloc_after_fork(bool is_child);

/* For a port that can unload code. The first is for when cl_port_scan_runtime is about to lose some
 * of its variables. */
void cl_debug_malloc_excuse_runtime(void);
void cl_debug_malloc_forget_code(void);

/* As oe_debug_malloc_check, but only for blocks that nothing leads to. Those that become findings
 * are left out of later checks. */
size_t cl_list_lost_blocks(bool are_findings);

/* Between these two, holders.h answers for the tracked blocks. The first returns false, and is then
 * not to be ended, if another walk is under way. */
bool cl_begin_explaining_tracked(void);
void cl_end_explaining_tracked(void);

#endif
