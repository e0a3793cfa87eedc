/* The runtime's own regions: those that the loader made, and threads added later. */
#include "simulator/abi/thread_layout.h"
#include "simulator/enclave/modules/table.h"

#include <cloister/emm.h>
#include <cloister/enclave.h>
#include <errno.h>
#include <sgx_mm.h>

enum { OURS = SGX_EMA_SYSTEM | SGX_EMA_FIXED, READ_WRITE = SGX_EMA_PROT_READ_WRITE };

extern const char cloister_enclave_entry[];

static int record(address_range range, int type, int prot)
{
    if (!range_size(range))
        return 0;
    return mm_init_ema((void *)range.start, range_size(range), SGX_EMA_SYSTEM | type, prot, NULL,
                       NULL);
}

static int allocate(address_range range, unsigned flags)
{
    if (!range_size(range))
        return 0;
    return mm_alloc((void *)range.start, range_size(range), OURS | flags, NULL, NULL, NULL);
}

static int allocate_rest_of_stack(const thread_layout *t)
{
    return allocate((address_range){t->stack.start, t->loaded_stack.start},
                    SGX_EMA_COMMIT_ON_DEMAND | SGX_EMA_GROWSDOWN);
}

bool cl_regions_start(void)
{
    const abi_boot *boot = &cl_enclave.boot;
    uintptr_t loaded_heap_end = boot->heap + boot->loaded_heap_size;
    bool failed = sgx_mm_init(boot->dynamic_start, enclave_range().end) ||
                  record((address_range){boot->heap, loaded_heap_end}, 0, READ_WRITE) ||
                  allocate((address_range){loaded_heap_end, boot->heap + boot->heap_size},
                           SGX_EMA_COMMIT_ON_DEMAND) ||
                  record((address_range){boot->metadata, boot->metadata + boot->metadata_size}, 0,
                         READ_WRITE);
    for (size_t i = 0; !failed && i < boot->threads.count; i++) {
        thread_layout t = thread_at(&boot->threads, i);
        failed = allocate_rest_of_stack(&t) || record(t.loaded_stack, 0, READ_WRITE) ||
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

static oe_result_t result_for(int error)
{
    return !error ? OE_OK : error == ENOMEM ? OE_OUT_OF_MEMORY : OE_FAILURE;
}

/* The simulator's host saves a thread's state itself, so the one save area is only named. */
static void fill_tcs(const thread_layout *t)
{
    enum { SAVE_AREA = 2, SAVE_AREA_COUNTS = 3, ENTRY = 4, FS_BASE = 6, GS_BASE = 7, LIMITS = 8 };
    uint64_t *words = (uint64_t *)t->tcs.start;
    uintptr_t base = cl_enclave.image.base;
    words[SAVE_AREA] = t->exception_stack.start - base;
    words[SAVE_AREA_COUNTS] = UINT64_C(1) << 32;
    words[ENTRY] = (uintptr_t)cloister_enclave_entry - base;
    words[FS_BASE] = words[GS_BASE] = t->pointer - base;
    words[LIMITS] = UINT64_MAX;
}

static oe_result_t add_thread(void **tcs)
{
    abi_threads one = cl_enclave.boot.threads;
    void *start;
    int error = mm_alloc(NULL, thread_stride(&one),
                         SGX_EMA_SYSTEM | SGX_EMA_RESERVE |
                             (unsigned)SGX_EMA_ALIGNED(highest_bit(thread_stride(&one))),
                         NULL, NULL, &start);
    if (error)
        return result_for(error);
    one.first = (uintptr_t)start;
    thread_layout t = thread_at(&one, 0);
    error = allocate_rest_of_stack(&t);
    if (!error)
        error = allocate((address_range){t.loaded_stack.start, t.exception_stack.end},
                         SGX_EMA_COMMIT_NOW);
    if (!error)
        error = allocate(t.variables, SGX_EMA_COMMIT_NOW);
    if (!error) {
        fill_tcs(&t);
        error = mm_modify_type((void *)t.tcs.start, PAGE_BYTES, SGX_EMA_PAGE_TYPE_TCS);
    }
    if (error)
        mm_dealloc(start, thread_stride(&one));
    else if (tcs)
        *tcs = (void *)t.tcs.start;
    return result_for(error);
}

static atomic_size_t added_threads;

oe_result_t cloister_add_thread(void **tcs)
{
    bool has_room = cl_enclave.boot.threads.count + added_threads++ <= MAX_THREADS;
    oe_result_t result = has_room ? add_thread(tcs) : OE_OUT_OF_THREADS;
    added_threads -= result != OE_OK;
    return result;
}

bool cl_is_added_thread(const cloister_mm_span_t *span)
{
    return span->start >= cl_enclave.boot.dynamic_start && span->flags & SGX_EMA_SYSTEM &&
           span->type == SGX_EMA_PAGE_TYPE_TCS &&
           span->start == thread_around(&cl_enclave.boot.threads, span->start).tcs.start;
}

static oe_result_t remove_thread(void *tcs)
{
    cloister_mm_span_t span;
    if (!cloister_mm_query((uintptr_t)tcs, &span) || span.start != (uintptr_t)tcs ||
        !cl_is_added_thread(&span))
        return OE_NOT_FOUND;
    /* The TCS goes first, since the host refuses that while the thread is in use. */
    int error = mm_uncommit(tcs, PAGE_BYTES);
    size_t size = thread_stride(&cl_enclave.boot.threads);
    return result_for(error ? error : mm_dealloc((void *)align_down(span.start, size), size));
}

/* dlopen writes to every thread's variables. */
oe_result_t cloister_remove_thread(void *tcs)
{
    pthread_mutex_lock(&cl_modules.lock);
    oe_result_t result = remove_thread(tcs);
    added_threads -= result == OE_OK;
    pthread_mutex_unlock(&cl_modules.lock);
    return result;
}
