#include "simulator/enclave/pages/regions.h"

#include "simulator/enclave/runtime/dumps.h"
#include "simulator/enclave/runtime/state.h"

#include <sgx_mm.h>

enum { OURS = SGX_EMA_SYSTEM | SGX_EMA_FIXED, READ_WRITE = SGX_EMA_PROT_READ_WRITE };

static int record(address_range range, int type, int prot)
{
    if (!range_size(range))
        return 0;
    return mm_init_ema((void *)range.start, range_size(range), SGX_EMA_SYSTEM | type, prot, NULL,
                       NULL);
}

int cl_regions_allocate(address_range range, unsigned flags)
{
    if (!range_size(range))
        return 0;
    return mm_alloc((void *)range.start, range_size(range), OURS | flags, NULL, NULL, NULL);
}

int cl_regions_allocate_rest_of_stack(const thread_layout *t)
{
    return cl_regions_allocate((address_range){t->stack.start, t->loaded_stack.start},
                               SGX_EMA_COMMIT_ON_DEMAND | SGX_EMA_GROWSDOWN);
}

bool cl_regions_start(void)
{
    const abi_boot *boot = &cl_enclave.boot;
    uintptr_t loaded_heap_end = boot->heap + boot->loaded_heap_size;
    address_range metadata = {boot->metadata, boot->metadata + boot->metadata_size};
    leave_out_of_cores(metadata);
    bool failed =
        sgx_mm_init(boot->dynamic_start, enclave_range().end) ||
        record((address_range){boot->heap, loaded_heap_end}, 0, READ_WRITE) ||
        cl_regions_allocate((address_range){loaded_heap_end, boot->heap + boot->heap_size},
                            SGX_EMA_COMMIT_ON_DEMAND) ||
        record(metadata, 0, READ_WRITE);
    for (size_t i = 0; !failed && i < boot->threads.count; i++) {
        thread_layout t = thread_at(&boot->threads, i);
        failed = cl_regions_allocate_rest_of_stack(&t) || record(t.loaded_stack, 0, READ_WRITE) ||
                 record(t.tcs, SGX_EMA_PAGE_TYPE_TCS, 0) ||
                 record(t.exception_stack, 0, READ_WRITE) || record(t.variables, 0, READ_WRITE);
    }
    return !failed;
}

bool cl_regions_record_image(const loaded_image *loaded)
{
    for (image_part part = {0}; cl_next_image_part(loaded, &part);)
        if (record(part.range, 0, (int)part.prot))
            return false;
    return true;
}

bool cl_is_added_thread(const cloister_mm_span_t *span)
{
    return span->start >= cl_enclave.boot.dynamic_start && span->flags & SGX_EMA_SYSTEM &&
           span->type == SGX_EMA_PAGE_TYPE_TCS &&
           span->start == thread_around(&cl_enclave.boot.threads, span->start).tcs.start;
}
