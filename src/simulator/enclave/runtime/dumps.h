/* The heap and the metadata area are both used from their starts, and only that part is in core
 * files. The host cannot know how far it goes, so it leaves both in for the enclave to take out. */
#ifndef CL_ENCLAVE_RUNTIME_DUMPS_H
#define CL_ENCLAVE_RUNTIME_DUMPS_H

#include "core/base/range.h"
#include "core/kernel/system_call.h"

#include <sys/mman.h>
#include <sys/syscall.h>

static inline void leave_out_of_cores(address_range pages)
{
    kernel_call(SYS_madvise, (long)pages.start, (long)range_size(pages), MADV_DONTDUMP, 0, 0, 0);
}

/* Puts `area` in up to some way past `end`, so that calls are few. Returns how far use may go
 * before the next one. That leaves a page, for what overruns the last block. */
static inline uintptr_t put_into_cores(address_range area, uintptr_t end)
{
    uintptr_t limit = align_up(end + (end - area.start) / 16 + 256 * KIB, PAGE_BYTES);
    size_t size = min_size(limit + PAGE_BYTES, area.end) - area.start;
    kernel_call(SYS_madvise, (long)area.start, (long)size, MADV_DODUMP, 0, 0, 0);
    return limit;
}

#endif
