/* The enclave's one entry point, and the order in which a thread begins and ends. */
#include "base/elf_note.h"
#include "enclave/kernel.h"
#include "enclave/runtime.h"

#include <cloister/debugmalloc.h>
#include <openenclave/advanced/allocator.h>
#include <openenclave/debugmalloc.h>
#include <string.h>

DEFINE_NOTE(version_note, ABI_NOTE_VERSION, ABI_VERSION);

/* From the linker. The empty section makes it define the last two in an enclave with no calls. */
extern const char __ehdr_start[] __attribute__((visibility("hidden")));
extern const abi_ecall __start_cloister_ecalls[], __stop_cloister_ecalls[];
__asm__(".pushsection cloister_ecalls, \"awR\"\n.balign 16\n.popsection");

enclave_state cl_enclave;

/* Linked only with --check=access. The allocator may be the first code with checks in it. */
__attribute__((weak)) void cl_permcheck_start(void);

abi_function cloister_enclave_entry;

static size_t ecall_count(void)
{
    return (size_t)(__stop_cloister_ecalls - __start_cloister_ecalls);
}

static bool start_up(abi_boot *boot)
{
    memcpy(&cl_enclave.boot, boot, min_size(boot->size, sizeof *boot));
    cl_enclave.image = cl_loaded_image_at(__ehdr_start);
    cl_thread_state_init();
    cl_thread_state_reset();
    boot->exception_entry = (uintptr_t)cl_exception_entry;
    boot->exception_exit = (uintptr_t)cl_exception_exit;
    if (cl_permcheck_start)
        cl_permcheck_start();
    if (!cl_regions_start())
        return false;
    uintptr_t heap = cl_enclave.boot.heap;
    oe_allocator_init((void *)cl_reserve_init(heap), (void *)(heap + cl_enclave.boot.heap_size));
    return true;
}

static oe_result_t call(const abi_message *message)
{
    if (message->first >= ecall_count())
        return OE_NOT_FOUND;
    __start_cloister_ecalls[message->first].function((void *)message->second);
    return OE_OK;
}

static oe_result_t dispatch(abi_message *message)
{
    switch (message->operation) {
    case ABI_ENTER_INIT:
        message->first = (uintptr_t)__start_cloister_ecalls;
        message->second = ecall_count();
        return cl_program_start();
    case ABI_ENTER_CALL:
        return call(message);
    case ABI_ENTER_MAIN:
        return cl_program_run_main((int)message->first, (char *const *)message->second);
    case ABI_ENTER_THREAD:
        cl_run_spawned_thread((void *)message->first);
        return OE_OK;
    case ABI_ENTER_FINISH:
        cl_program_finish();
        return OE_OK;
    default:
        return OE_UNSUPPORTED;
    }
}

/* A thread that was cut short may hold the allocator's locks, so the allocator is then left be. */
static oe_result_t check(abi_message *message)
{
    bool threads_were_cut_short = message->first;
    cl_enclave.is_alone = true;
    if (message->operation == ABI_ENTER_INSPECT)
        return cloister_debug_malloc_verify();
    message->first = oe_use_debug_malloc && !oe_disable_debug_malloc_check;
    oe_result_t result = oe_check_memory_leaks();
    if (!threads_were_cut_short)
        oe_allocator_cleanup();
    return result;
}

/* The kernel starts a process with its registers cleared. Nothing is relocated, or aligned. */
static _Noreturn void refuse_to_be_a_process(void)
{
    static const char advice[] = "cloister: this is an enclave; start it with `cloister run`\n";
    kernel_call(SYS_write, 2, (long)advice, sizeof advice - 1, 0, 0, 0);
    kernel_call(SYS_exit_group, 125, 0, 0, 0, 0, 0);
    __builtin_trap();
}

uint64_t cloister_enclave_entry(abi_message *message)
{
    if (unlikely(!message))
        refuse_to_be_a_process();
    uint64_t operation = message->operation;
    if (operation == ABI_ENTER_NESTED_CALL)
        return call(message);

    if (likely(operation != ABI_ENTER_INIT))
        cl_thread_state_reset();
    else if (!start_up((abi_boot *)message->first))
        return OE_FAILURE;
    if (unlikely(operation == ABI_ENTER_CHECK || operation == ABI_ENTER_INSPECT))
        return check(message);

    cl_module_tls_reset();
    oe_allocator_thread_init();
    oe_result_t result = dispatch(message);
    cl_run_thread_exit_functions();
    oe_allocator_thread_cleanup();
    return result;
}
