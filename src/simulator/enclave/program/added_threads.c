/* Threads that the enclave adds to itself, and removes. */
#include "simulator/enclave/modules/table.h"
#include "simulator/enclave/pages/regions.h"
#include "simulator/enclave/program/entry.h"
#include "simulator/enclave/runtime/state.h"

#include <cloister/enclave.h>
#include <errno.h>
#include <sgx_mm.h>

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
    error = cl_regions_allocate_rest_of_stack(&t);
    if (!error)
        error = cl_regions_allocate((address_range){t.loaded_stack.start, t.exception_stack.end},
                                    SGX_EMA_COMMIT_NOW);
    if (!error)
        error = cl_regions_allocate(t.variables, SGX_EMA_COMMIT_NOW);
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
