/* The reserve is the runtime's own part of the heap, for what it and libc allocate for themselves:
 * arguments, atexit tables, locales, thread records. It is handed out once, in order. After that
 * such requests go straight to the allocator, where debug malloc does not see them either. */
#ifndef CL_ENCLAVE_RUNTIME_RESERVE_H
#define CL_ENCLAVE_RUNTIME_RESERVE_H

#include "core/base/range.h"

#define RESERVE_SIZE (8 * KIB)

/* Returns where the allocator's part of the heap begins. */
uintptr_t cl_reserve_init(uintptr_t heap);

void *cl_reserve_allocate(size_t size);
void cl_reserve_free(void *block);
address_range cl_reserve_range(void);

#endif
