#ifndef CL_ENCLAVE_PAGES_MMAP_H
#define CL_ENCLAVE_PAGES_MMAP_H

#include "core/base/range.h"

/* A larger mapping gets its pages on demand. */
#define MOST_COMMITTED_AT_ONCE (64 * MIB)

/* The program's own pages after `range`, which starts out empty. Returns false at the end. */
bool cl_next_mapping(address_range *range);

#endif
