/* What C++'s operators use in place of oe_malloc and oe_free. Reached by a tail call, these record
 * the operator's caller first. */
#ifndef CL_DEBUGMALLOC_MALLOC_H
#define CL_DEBUGMALLOC_MALLOC_H

#include "core/cxx/family.h"

void *cl_checked_new(size_t size, size_t alignment, block_family family, new_failure *otherwise);
void cl_checked_delete(void *block, size_t size, size_t alignment, block_family family);

#endif
