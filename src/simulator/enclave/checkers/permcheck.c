/* What the compiled engine needs, in an enclave of the simulator. The summary is the process's,
 * outside the enclave, since the checks also cover the host's memory that the enclave touches. */
#include "core/base/watch.h"
#include "core/kernel/summary_pages.h"
#include "core/permcheck/port.h"
#include "core/permcheck/summary.h"
#include "simulator/enclave/runtime/gate.h"
#include "simulator/enclave/runtime/state.h"

void cl_port_start_summary(void)
{
    if (!cl_summary_map(COMPILED_SUMMARY_OFFSET))
        cl_abort_at("--check=access cannot reserve its 16 TiB of addresses; is there a ulimit -v?",
                    CALLER_STATE());
    /* An earlier enclave may have been here. */
    cl_summary_fill(cl_enclave.image.base, cl_enclave.boot.enclave_size, 0);
}

bool __real_cl_heap_port_discard(void *start, size_t size);
bool __wrap_cl_heap_port_discard(void *start, size_t size);

/* Wrapped, so that without the engine the allocator has no call through a pointer. */
bool __wrap_cl_heap_port_discard(void *start, size_t size)
{
    pc_request(0, WATCH_DISCARDED, (long)start, (long)size, 0, 0);
    return __real_cl_heap_port_discard(start, size);
}
