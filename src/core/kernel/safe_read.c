#include "core/kernel/safe_read.h"

#include "core/base/libc.h"
#include "core/debugmalloc/port.h"
#include "core/kernel/system_call.h"

enum { CALL_SIGPROCMASK = 14, CALL_GETTID = 186, CALL_PROCESS_VM_READV = 310 };

/* The bytes lie in one page. A sandbox may refuse the first way. The second asks for a change of
 * the signal mask that makes no sense, which the kernel finds out only after reading the mask. */
static bool read_safely(void *to, uintptr_t from, size_t size)
{
    const uintptr_t target[] = {(uintptr_t)to, size};
    const uintptr_t source[] = {from, size};
    long self = kernel_call(CALL_GETTID, 0, 0, 0, 0, 0, 0);
    long result = kernel_call(CALL_PROCESS_VM_READV, self, (long)target, 1, (long)source, 1, 0);
    if (result >= 0 || result == -CL_EFAULT)
        return result >= 0;
    if (kernel_call(CALL_SIGPROCMASK, -1, (long)align_down(from, 8), 0, 8, 0, 0) == -CL_EFAULT)
        return false;
    memcpy(to, (const void *)from, size);
    return true;
}

bool cl_port_can_read(uintptr_t page)
{
    char byte;
    return read_safely(&byte, page, 1);
}

void cl_scan_page_safely(uintptr_t start)
{
    _Alignas(16) char copy[PAGE_BYTES];
    size_t size = PAGE_BYTES - start % PAGE_BYTES;
    if (read_safely(copy, start, size))
        cl_scan_copy(start, size, copy);
}
