/* The check of host memory, in an enclave of the simulator. The link wraps the boundary's
 * functions, so that they cost no more without it. */
#include "core/base/elf_note.h"
#include "core/kernel/system_call.h"
#include "core/permcheck/compiled/wrap.h"
#include "core/permcheck/hostmemory/inward.h"
#include "core/permcheck/hostmemory/ledger.h"
#include "core/permcheck/hostmemory/port.h"
#include "simulator/abi/closed_summary.h"
#include "simulator/enclave/runtime/gate.h"
#include "simulator/enclave/runtime/state.h"

#include <cloister/enclave.h>
#include <sys/mman.h>
#include <sys/syscall.h>

DEFINE_NOTE(host_memory_note, ABI_NOTE_HOST_MEMORY, 1);

#define REAL(name) extern __typeof__(name) __real_##name

REAL(cloister_is_within_enclave);
REAL(cloister_is_outside_enclave);
REAL(cloister_copy_from_host);
REAL(cloister_copy_to_host);
REAL(cloister_copy_string_from_host);
void __real_cl_port_start_summary(void);
void __real_cl_run_thread_exit_functions(void);
size_t __real_strlen(const char *string);

address_range cl_port_enclave_range(void)
{
    return enclave_range();
}

/* The catalog has the C library's routines, so what goes on inside them is not needed. */
address_range cl_port_summarised_range(void)
{
    return (address_range){0, (uintptr_t)1 << 47};
}

code_owner cl_port_code_owner(uintptr_t pc)
{
    return is_in_c_library(pc) ? RUNTIME_CODE : PROGRAM_CODE;
}

bool cl_port_is_marshalling(address_range range)
{
    (void)range;
    return false;
}

/* The window is only the enclave, so the engine takes a closer look at all else. The usual
 * summary is still mapped, as pooled frames write to it. madvise fails where nothing is. */
void __wrap_cl_port_start_summary(void)
{
    address_range own = closed_summary_of(enclave_range());
    if (kernel_call(SYS_madvise, (long)own.start, PAGE_BYTES, MADV_NORMAL, 0, 0, 0))
        cl_abort_at("the host is from a release that had no --host-memory; link it again",
                    CALLER_STATE());
    __real_cl_port_start_summary();
    cl_summary = (summary){CLOSED_SUMMARY_OFFSET, enclave_range()};
}

/* They are the last of the program's code in each outermost call. */
void __wrap_cl_run_thread_exit_functions(void)
{
    __real_cl_run_thread_exit_functions();
    cl_end_host_call();
    cl_inward_pointer = 0;
}

oe_result_t cl_call_nested(oe_result_t (*call)(const abi_message *), const abi_message *message)
{
    ledger *outer = cl_suspend_host_call();
    uintptr_t inward = cl_inward_pointer;
    oe_result_t result = call(message);
    cl_inward_pointer = inward;
    cl_resume_host_call(outer);
    return result;
}

/* The runtime uses the same functions, even before a call has thread-local storage. */
static bool is_programs_call(const caller *c)
{
    return !is_in_c_library(caller_pc(c)) && is_checking();
}

bool __wrap_cloister_is_within_enclave(const void *start, size_t size)
{
    if (is_programs_call(THE_CALLER))
        note_asked_about(start);
    return __real_cloister_is_within_enclave(start, size);
}

bool __wrap_cloister_is_outside_enclave(const void *start, size_t size)
{
    bool is_outside = __real_cloister_is_outside_enclave(start, size);
    if (!is_programs_call(THE_CALLER))
        return is_outside;
    note_asked_about(start);
    if (is_outside)
        cl_host_checked((uintptr_t)start, max_size(size, 1));
    return is_outside;
}

/* A copy checks only the side that is meant to be the host's, and the other may be as well. */
static void enter_copy(const caller *c, const void *checked, void *to, const void *from,
                       size_t size)
{
    if (!is_programs_call(c))
        return;
    note_asked_about(checked);
    if (!size)
        return;
    cl_host_checked((uintptr_t)checked, size);
    cl_host_touched(c, (memory_access){(uintptr_t)from, size, false}, BY_INSTRUCTION);
    cl_host_touched(c, (memory_access){(uintptr_t)to, size, true}, BY_INSTRUCTION);
}

oe_result_t __wrap_cloister_copy_from_host(void *to, const void *from, size_t size)
{
    oe_result_t result = __real_cloister_copy_from_host(to, from, size);
    enter_copy(THE_CALLER, from, to, from, result == OE_OK ? size : 0);
    return result;
}

oe_result_t __wrap_cloister_copy_to_host(void *to, const void *from, size_t size)
{
    oe_result_t result = __real_cloister_copy_to_host(to, from, size);
    enter_copy(THE_CALLER, to, to, from, result == OE_OK ? size : 0);
    return result;
}

oe_result_t __wrap_cloister_copy_string_from_host(char *to, size_t room, const char *from)
{
    oe_result_t result = __real_cloister_copy_string_from_host(to, room, from);
    size_t size = result == OE_BUFFER_TOO_SMALL ? room : 0;
    enter_copy(THE_CALLER, from, to, from, result == OE_OK ? __real_strlen(to) + 1 : size);
    return result;
}
