/* The link sends here the two ways in which an enclave of Intel's SDK crashes. */
#include "core/debugmalloc/port.h"
#include "ports/intel/sdk.h"
#include "ports/intelhost/calls.h"
#include "ports/sdk/channel.h"
#include "ports/sdk/ending.h"
#include "ports/sdk/port.h"

#include <stdatomic.h>

/* It does not return. Saying so would forbid the tail call that keeps us out of its backtrace. */
void __real_abort(void);
void __wrap_abort(void);
int __real_trts_handle_exception(void *tcs);
int __wrap_trts_handle_exception(void *tcs);

/* The SDK also aborts while it sets up the enclave or a thread, which then has no storage. */
static bool can_report(void)
{
    return (cl_has_channel() || cl_port_has_program_begun()) && get_thread_data();
}

void __wrap_abort(void)
{
    if (can_report())
        cl_report_abort(CALLER_STATE());
    __real_abort();
}

static void report_fault(bool is_overflow)
{
    enum { DIVISION = 0, ILLEGAL_INSTRUCTION = 6, PAGE_FAULT = 14 };
    const uintptr_t *saved = get_thread_data()->saved;
    uint32_t exit_info = (uint32_t)saved[SAVED_EXIT_INFO];
    int vector = exit_info >> 31 ? (uint8_t)exit_info : -1;
    const char *description = vector == DIVISION              ? "Floating point exception"
                              : vector == ILLEGAL_INSTRUCTION ? "Illegal instruction"
                              : vector == PAGE_FAULT          ? "Segmentation fault"
                                                              : "a fault that nothing handled";
    cl_report_fatal_fault(&(const sdk_fault){vector == PAGE_FAULT, saved[SAVED_FAULT_ADDRESS],
                                             saved[SAVED_PC], saved[SAVED_SP], saved[SAVED_BP],
                                             description, false},
                          is_overflow);
}

/* The SDK's first handler has about a kilobyte of stack. */
static __attribute__((noinline)) void report_with_room(bool is_overflow)
{
    static _Alignas(16) char stack[24 * KIB];
    static atomic_bool is_taken;
    if (atomic_exchange(&is_taken, true))
        return;
    uintptr_t argument = is_overflow;
    void (*function)(bool) = report_fault;
    __asm__ volatile("mov %%rsp, %%rbx\n\tmov %2, %%rsp\n\tcall *%1\n\tmov %%rbx, %%rsp"
                     : "+D"(argument), "+a"(function)
                     : "r"(stack + sizeof stack)
                     : "rbx", "rcx", "rdx", "rsi", "r8", "r9", "r10", "r11", "memory", "cc");
}

/* It fails once the enclave's own handlers have had their turn. On hardware no ocall can be
 * made from here. */
int __wrap_trts_handle_exception(void *tcs)
{
    int status = __real_trts_handle_exception(tcs);
    if (status != SGX_SUCCESS && can_report() &&
        (cl_has_channel() || cl_sdk_enclave().is_simulated))
        report_with_room(status == SGX_ERROR_STACK_OVERRUN);
    return status;
}
