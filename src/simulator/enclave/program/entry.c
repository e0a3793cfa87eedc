#include "simulator/enclave/program/entry.h"

#include "core/base/elf_note.h"
#include "core/base/lock.h"
#include "core/base/watch.h"
#include "core/debugmalloc/failure.h"
#include "simulator/enclave/libc/pthread.h"
#include "simulator/enclave/libc/thread_exit.h"
#include "simulator/enclave/libc/thread_state.h"
#include "simulator/enclave/modules/tls.h"
#include "simulator/enclave/pages/regions.h"
#include "simulator/enclave/program/boot.h"
#include "simulator/enclave/program/program.h"
#include "simulator/enclave/program/self_start.h"
#include "simulator/enclave/runtime/reserve.h"
#include "simulator/enclave/runtime/state.h"

#include <cloister/debugmalloc.h>
#include <cloister/enclave.h>
#include <openenclave/advanced/allocator.h>
#include <openenclave/debugmalloc.h>

DEFINE_NOTE(version_note, ABI_NOTE_VERSION, ABI_VERSION);

/* From the linker. The empty section makes it define them in an enclave with no calls, and the note
 * that refers to that keeps it in the link. Binutils 2.35 would then drop the program's own such
 * sections, unless it has met the first symbol before. */
extern const abi_ecall __start_cloister_ecalls[], __stop_cloister_ecalls[];
__asm__(".pushsection cloister_ecalls, \"aw\"\n.balign 16\n1:\n"
        ".section .note.cloister, \"a\", @note\n"
        ".reloc ., R_X86_64_NONE, __start_cloister_ecalls\n.reloc ., R_X86_64_NONE, 1b\n"
        ".long 0, 0, 0\n.popsection");

/* The host may ask for anything at any time, so the enclave keeps its own count. */
typedef enum life_stage { UNBORN, BOOTING, CONSTRUCTING, READY, ENDED } life_stage;
static _Atomic life_stage stage;

/* Linked only with --check=access. The allocator may be the first code with checks in it. */
__attribute__((weak)) void cl_permcheck_start(void);

/* Linked only with --host-memory, which keeps a nested call apart from the one around it, and
 * watches an argument that leads into the enclave. */
__attribute__((weak)) oe_result_t cl_call_nested(oe_result_t (*call)(const abi_message *),
                                                 const abi_message *message);
__attribute__((weak)) void cl_note_call_argument(uintptr_t argument);

static size_t ecall_count(void)
{
    return (size_t)(__stop_cloister_ecalls - __start_cloister_ecalls);
}

static bool start_up(void)
{
    cl_thread_state_init();
    cl_thread_state_reset();
    if (cl_permcheck_start)
        cl_permcheck_start();
    if (!cl_regions_start())
        return false;
    uintptr_t heap = cl_enclave.boot.heap;
    oe_allocator_init((void *)cl_reserve_init(heap), (void *)(heap + cl_enclave.boot.heap_size));
    stage = CONSTRUCTING;
    return true;
}

static oe_result_t call(const abi_message *message)
{
    if (message->first >= ecall_count())
        return OE_NOT_FOUND;
    if (cl_note_call_argument)
        cl_note_call_argument(message->second);
    __start_cloister_ecalls[message->first].function((void *)message->second);
    return OE_OK;
}

static oe_result_t construct(bool has_one_caller, abi_message *reply)
{
    /* Any other host may end the enclave on one thread while main runs on another. */
    __libc_single_threaded = (char)(has_one_caller && !ecall_count());
    oe_result_t result = cl_program_start();
    reply->first = (uintptr_t)__start_cloister_ecalls;
    reply->second = ecall_count();
    if (result == OE_OK)
        stage = READY;
    return result;
}

static oe_result_t dispatch(const abi_message *message, abi_message *reply)
{
    /* An honest host's call can cross with another thread's exit. */
    if (unlikely(load_relaxed(&cl_enclave.has_finished)) &&
        (message->operation == ABI_ENTER_CALL || message->operation == ABI_ENTER_MAIN))
        return OE_ENCLAVE_ABORTED;
    switch (message->operation) {
    case ABI_ENTER_INIT:
        return construct(message->second == 1, reply);
    case ABI_ENTER_CALL:
        return call(message);
    case ABI_ENTER_MAIN:
        return cl_program_run_main(message->first, (char **)message->second);
    case ABI_ENTER_THREAD:
        return cl_run_spawned_thread(message->first) ? OE_OK : OE_UNEXPECTED;
    case ABI_ENTER_FINISH:
        cl_program_finish();
        return OE_OK;
    default:
        return OE_UNSUPPORTED;
    }
}

/* A thread that was cut short may hold the allocator's locks, so the allocator is then left be. */
static oe_result_t check(const abi_message *message, abi_message *reply)
{
    bool threads_were_cut_short = message->first;
    cl_enclave.is_alone = true;
    reply->second = cl_refused_size;
    /* The host's own estimate would count an engine's quarantine. */
    cl_program_send_heap_use(false);
    if (message->operation == ABI_ENTER_INSPECT)
        return cloister_debug_malloc_verify();
    reply->first = oe_use_debug_malloc && !oe_disable_debug_malloc_check;
    oe_result_t result = oe_check_memory_leaks();
    if (!threads_were_cut_short)
        oe_allocator_cleanup();
    /* The host may put something else here, for another enclave to read. */
    pc_request(0, WATCH_UNMAPPED, (long)cl_enclave.boot.heap, (long)cl_enclave.boot.heap_size, 0,
               0);
    return result;
}

/* A thread that is waiting in the gate can take only a nested call, unless it has been abandoned.
 */
static bool admit(const abi_message *message, const abi_message *original)
{
    life_stage now = load_acquire(&stage);
    bool is_in_gate = current_thread()->enclave_sp;
    switch (message->operation) {
    case ABI_ENTER_CALL:
    case ABI_ENTER_MAIN:
        return now == READY && !is_in_gate;
    case ABI_ENTER_NESTED_CALL:
        return now == READY && is_in_gate;
    case ABI_ENTER_INIT:
        /* Until now there was no range to check the message against. */
        return now == UNBORN && atomic_compare_exchange_strong(&stage, &now, BOOTING) &&
               cl_boot_accept((abi_boot *)message->first) &&
               cloister_is_outside_enclave(original, sizeof *original);
    case ABI_ENTER_CHECK:
    case ABI_ENTER_INSPECT:
        return now >= CONSTRUCTING && atomic_exchange(&stage, ENDED) != ENDED;
    default:
        return (now == CONSTRUCTING || now == READY) && !is_in_gate;
    }
}

uint64_t cloister_enclave_entry(abi_message *original)
{
    abi_message message;
    /* The kernel starts a process with its registers cleared, and pushes no return address. */
    if (unlikely(!original))
        cl_start_as_process((char **)__builtin_dwarf_cfa() - 1);
    if (unlikely(cloister_copy_from_host(&message, original, sizeof message) ||
                 !admit(&message, original)))
        return OE_UNEXPECTED;
    if (message.operation == ABI_ENTER_NESTED_CALL)
        return cl_call_nested ? cl_call_nested(call, &message) : call(&message);

    if (likely(message.operation != ABI_ENTER_INIT))
        cl_thread_state_reset();
    else if (!start_up())
        return OE_FAILURE;
    if (unlikely(message.operation == ABI_ENTER_CHECK || message.operation == ABI_ENTER_INSPECT))
        return check(&message, original);

    cl_module_tls_reset();
    oe_allocator_thread_init();
    oe_result_t result = dispatch(&message, original);
    cl_run_thread_exit_functions();
    oe_allocator_thread_cleanup();
    return result;
}
