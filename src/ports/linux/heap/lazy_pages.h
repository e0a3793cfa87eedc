/* A page that was never written takes no memory, and reading it does not change that. These do the
 * work of memset and memcpy on private, anonymous memory, and leave such pages as they are. */
#ifndef CL_LINUX_HEAP_LAZY_PAGES_H
#define CL_LINUX_HEAP_LAZY_PAGES_H

#include "core/base/bits.h"

/* The size from which a block is worth the trouble. */
#define LAZY_BLOCK (128 * KIB)

void cl_lazy_zero(void *start, size_t size);
void cl_lazy_copy(void *to, const void *from, size_t size);

/* A guess from one page, for a block of at least LAZY_BLOCK bytes. */
bool cl_looks_unwritten(const void *block, size_t size);

/* Whether any of these whole pages is in memory, or may be. */
bool cl_any_page_is_resident(void *start, size_t size);

#endif
