/* Filling a freed block would bring in the pages that the program never wrote. So where pages are
 * lazy, those of a large block that hold only zeros stay as they are, except at its two ends. A
 * later write shows there too, unless it is of zeros. */
#ifndef CL_DEBUGMALLOC_SPARSE_FILL_H
#define CL_DEBUGMALLOC_SPARSE_FILL_H

#include "core/debugmalloc/block.h"

#define SPARSE_BLOCK (256 * KIB)

/* As fill_block with FREED_BYTE, and as is_untouched, for at least SPARSE_BLOCK bytes. */
void cl_sparse_fill(uintptr_t block, size_t size);
bool cl_sparse_is_untouched(uintptr_t block, size_t size);

/* The offset of the first byte written since a block of any size was filled, or -1. */
ptrdiff_t cl_first_written_byte(uintptr_t block, size_t size);

#endif
