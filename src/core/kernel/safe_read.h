/* For the ports on Linux: the kernel reads what might fault, such as a page that the program has
 * protected, or one past the end of its file. */
#ifndef CL_KERNEL_SAFE_READ_H
#define CL_KERNEL_SAFE_READ_H

#include "core/base/bits.h"
#include "core/kernel/system_call.h"

/* Returns 0, EFAULT, or another error where the kernel does not offer this. */
static inline int read_safely(void *to, uintptr_t from, size_t size)
{
    enum { CALL_GETTID = 186, CALL_PROCESS_VM_READV = 310 };
    const uintptr_t target[] = {(uintptr_t)to, size};
    const uintptr_t source[] = {from, size};
    long self = kernel_call(CALL_GETTID, 0, 0, 0, 0, 0, 0);
    long result = kernel_call(CALL_PROCESS_VM_READV, self, (long)target, 1, (long)source, 1, 0);
    return result < 0 ? (int)-result : 0;
}

static inline bool is_readable(uintptr_t address)
{
    enum { FAULT = 14 };
    char byte;
    return read_safely(&byte, address, 1) != FAULT;
}

#endif
