/* The summary of the whole address space, as untouched memory at a fixed place. This is for the
 * ports that can make Linux system calls, with or without a C library. */
#ifndef CL_KERNEL_SUMMARY_PAGES_H
#define CL_KERNEL_SUMMARY_PAGES_H

#include "core/base/range.h"

/* What the compiler flags in cmake/Permcheck.cmake say. It fits in an instruction's displacement.
 */
#define COMPILED_SUMMARY_OFFSET ((uintptr_t)0x7fff8000)

#define USER_SPACE ((uintptr_t)1 << 47)

/* With a page to spare at each end. */
static inline address_range summary_pages(uintptr_t offset)
{
    return (address_range){offset - PAGE_BYTES, offset + USER_SPACE / 8 + PAGE_BYTES};
}

/* Returns false if the kernel refuses. Another enclave in the process may have done it already. */
bool cl_summary_map(uintptr_t offset);

#endif
