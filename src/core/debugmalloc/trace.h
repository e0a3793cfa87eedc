/* Following pointers from block to block. Any aligned word that points into a block counts. Nothing
 * here allocates or recurses, since the heap may be full and the stack small. All of it expects the
 * world to be stopped. */
#ifndef CL_DEBUGMALLOC_TRACE_H
#define CL_DEBUGMALLOC_TRACE_H

#include "core/debugmalloc/block.h"

#define BLOCK_MARKS (BLOCK_REACHED | BLOCK_SCANNED)

static inline bool is_live(uintptr_t block, uint64_t facts)
{
    return !(facts & BLOCK_FREED) && is_sealed(block, facts);
}

static inline void set_marks(uintptr_t block, uint64_t marks)
{
    store_relaxed(&header_of(block)->facts, (facts_of(block) & ~BLOCK_MARKS) | marks);
}

/* Comes before the others, each time that the world is stopped. */
void cl_trace_survey(void);

/* The word at `at` points into `block`, which is live. */
typedef void pointer_visitor(uintptr_t block, uintptr_t at);

/* The first reads at `bytes`, which may be a copy of the memory at `start`, aligned alike. */
void cl_trace_range(uintptr_t start, size_t size, const void *bytes, pointer_visitor *visit);
void cl_trace_block(uintptr_t block, pointer_visitor *visit);

/* The list of blocks that are yet to be traced. A block may be on it only once, and it must be
 * emptied before the world resumes. Adding fails only when hundreds of those on it are damaged or
 * page-aligned. Taking gives 0 when it is empty. */
bool cl_trace_add(uintptr_t block);
uintptr_t cl_trace_take(void);

#endif
