/* Filling a long block, and reading it back. Memcheck would follow each word of that,
 * so under it the real processor does the work. */
#ifndef CL_DEBUGMALLOC_BULK_H
#define CL_DEBUGMALLOC_BULK_H

#include "core/base/libc.h"
#include "core/base/lock.h"

/* Set before the first block is made. */
INTERNAL extern atomic_bool cl_is_under_memcheck;

static inline bool tracks_writes(void)
{
    return unlikely(load_relaxed(&cl_is_under_memcheck));
}

/* Only under Memcheck. The first leaves the bytes written; the second takes whole words. */
void cl_fill_natively(uintptr_t start, uint8_t byte, size_t size);
bool cl_holds_natively(uintptr_t start, uint64_t word, size_t size);

static inline void fill_bytes(uintptr_t start, uint8_t byte, size_t size)
{
    if (tracks_writes() && size > 128)
        cl_fill_natively(start, byte, size);
    else
        memset((void *)start, byte, size);
}

#endif
