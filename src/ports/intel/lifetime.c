/* Debug malloc's part in the life of an enclave of Intel's SDK. The link wraps the SDK's steps. */
#include "core/base/lock.h"
#include "core/debugmalloc/port.h"
#include "ports/intel/heap.h"
#include "ports/intel/port.h"
#include "ports/intel/sdk.h"
#include "ports/intelhost/calls.h"
#include "ports/sdk/debugmalloc.h"
#include "ports/sdk/ending.h"
#include "ports/sdk/metadata.h"
#include "ports/sdk/output.h"
#include "ports/sdk/start.h"

#include <openenclave/advanced/allocator.h>
#include <openenclave/debugmalloc.h>
#include <stdatomic.h>

#pragma weak cl_intel_start_engine
#pragma weak cl_intel_stop_engine

void __real_uninit_global_object(void);
void __wrap_uninit_global_object(void);

/* These come along, wherever the library stands on the link line. */
__asm__(".globl __wrap_abort\n.globl cl_intel_family_mark");

#define IS_CLOSED ((size_t)1 << 63)

enum { PATIENCE = 1 << 24 }; /* under a second */

static atomic_size_t calls; /* that are under way, and that flag */

static __attribute__((noinline)) void warn_of_leaks(void)
{
    cl_port_emit(&(const finding){.type = RECORD_WARNING,
                                  .detail =
                                      "leaks will not be checked: run the host under "
                                      "`cloister exec`, or link it with cloister-host-intel"});
}

/* The records go in the host's memory where they may, so the heap's peak is the program's. */
void __wrap_init_global_object(void)
{
    cl_enter_heap();
    bool has_service = cl_find_host_service();
    if (has_service)
        cl_metadata_avoid_heap();
    if (cl_intel_start_engine)
        cl_intel_start_engine();
    if (!cl_channel_connect() && !has_service)
        warn_of_leaks();
    __real_init_global_object();
    cl_intel_has_begun = true;
}

static void run_destructors(void)
{
    static atomic_bool have_run;
    if (!atomic_exchange(&have_run, true))
        __real_uninit_global_object();
}

/* A thread that has been joined has yet to leave its call. */
static void wait_for_joined_threads(size_t own_calls)
{
    for (unsigned long turn = 0; calls != own_calls && turn < PATIENCE; turn++)
        processor_pause();
}

/* Destructors would pull the ground from under a call that is still running, such as a switchless
 * worker's. Then only the blocks that nothing leads to are leaks. They may make calls themselves,
 * by starting threads. */
static void end_enclave(size_t own_calls)
{
    static atomic_bool is_ending;
    if (!cl_intel_has_begun || atomic_exchange(&is_ending, true))
        return;
    bool is_alone = calls == own_calls;
    cl_enter_heap();
    if (is_alone) {
        run_destructors();
        wait_for_joined_threads(own_calls);
    }
    is_alone &= atomic_fetch_or(&calls, IS_CLOSED) == own_calls;
    if (!is_alone)
        cl_report_only_lost_blocks();
    cl_begin_ending();
    oe_check_memory_leaks();
    if (!is_alone)
        return;
    oe_allocator_cleanup();
    cl_end_heap();
    if (cl_intel_stop_engine)
        cl_intel_stop_engine();
    cl_metadata_repay();
}

/* Only with SGX2 does the SDK call this. */
void __wrap_uninit_global_object(void)
{
    end_enclave(0);
    run_destructors();
}

/* The SDK refuses ECALL_END, but sets up the thread first. A host must not be able to run the
 * destructors of an enclave that it may not debug. */
int __wrap_do_ecall(int index, void *arguments, void *tcs)
{
    if (atomic_fetch_add(&calls, 1) & IS_CLOSED)
        return SGX_ERROR_ENCLAVE_LOST;
    int status = __real_do_ecall(index, arguments, tcs);
    if (index == ECALL_END && status == SGX_ERROR_INVALID_FUNCTION &&
        cl_sdk_enclave().may_be_debugged)
        end_enclave(1);
    else if (cl_intel_has_begun && index != ECALL_END)
        cl_port_attend();
    cl_leave_heap();
    calls--;
    return status == SGX_SUCCESS && cl_has_lost_findings() ? SGX_ERROR_INVALID_STATE : status;
}
