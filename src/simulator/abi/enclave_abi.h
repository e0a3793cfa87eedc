/* How the simulator's host and an enclave talk. Built enclaves must keep loading, so numbers here
 * never change and structures grow only at their ends, where `size` says how far.
 *
 * An enclave's range, from low addresses to high:
 *
 *     | image | linked modules | heap | metadata | thread 0 | thread 1 | ... | dynamic pages |
 *     thread:  | TLS | libc's control block | abi_thread | guard | stack | TCS | exception stack |
 *                    ^ thread pointer
 *     TLS:     | loaded modules' | linked modules' | the enclave's |
 *
 * A thread's size is a power of two, and its start a multiple of that, so that a debugger can find
 * its variables from its stack pointer.
 *
 * An enclave of version 1 has no memory manager. It gets no dynamic pages and no exceptions.
 *
 * The metadata area holds a checker's records, so that they take nothing from the heap. */
#ifndef CL_ABI_ENCLAVE_ABI_H
#define CL_ABI_ENCLAVE_ABI_H

#include "core/base/elf_note.h"

#include <stdatomic.h>
#include <stdint.h>

#define ABI_VERSION 2
#define ABI_CONTROL_BLOCK 512
#define ABI_DESCRIPTION_SIZE 1024
#define ABI_LOADED_TLS ((uint64_t)512 * 1024)
#define ABI_EXCEPTION_OFFSET 40
#define ABI_VECTOR_STATE 2688

typedef struct abi_settings {
    uint64_t heap_size;
    uint64_t stack_size;
    uint64_t threads;
    uint64_t least_heap; /* these two are 0 unless it is to grow from that size */
    uint64_t least_stack;
    uint64_t forbids_debugging;
} abi_settings;

typedef struct abi_message {
    uint64_t operation;
    uint64_t first;
    uint64_t second;
} abi_message;

/* Both the enclave's ELF entry point and the host's gate. Returns an oe_result_t. */
typedef uint64_t abi_function(abi_message *message);

/* Host to enclave. */
enum {
    ABI_ENTER_INIT,        /* first: abi_boot, second: 1 if no other thread will enter unless it is
                            * spawned; answers first: abi_ecall array, second: its length */
    ABI_ENTER_CALL,        /* first: index into that array, second: argument */
    ABI_ENTER_NESTED_CALL, /* the same, on a thread that is waiting in the gate */
    ABI_ENTER_MAIN,        /* first: argc, second: argv */
    ABI_ENTER_THREAD,      /* first: what ABI_GATE_SPAWN was given */
    ABI_ENTER_FINISH,      /* runs atexit handlers and destructors, unless exit has */
    ABI_ENTER_CHECK,       /* the last entry; first: whether any thread was cut short;
                            * answers first: whether leaks were looked for; second, here and in the
                            * next: the size of the smallest request that the heap refused, or 0 */
    ABI_ENTER_INSPECT      /* the last entry after a crash: looks for damage that explains it */
};

/* Enclave to host. */
enum {
    ABI_GATE_CALL,     /* first: name, second: argument */
    ABI_GATE_SPAWN,    /* first: argument for ABI_ENTER_THREAD */
    ABI_GATE_RECORD,   /* first: a line of docs/formats.md's log format */
    ABI_GATE_HEAP_USE, /* first: the heap's peak */
    ABI_GATE_EXIT,     /* first: status; does not return */
    ABI_GATE_ABORT,    /* first: reason, second: the culprit's pc, sp and bp; does not return */
    ABI_GATE_DESCRIBE, /* first: a frame, second: ABI_DESCRIPTION_SIZE bytes for lines of text */
    ABI_GATE_YIELD,    /* does nothing, but gives the host its chance to stop the thread */

    /* These three: first: four words of operands; answers first: the result. */
    ABI_GATE_ENCLU, /* OE_UNSUPPORTED means that the real instruction is to be run */
    ABI_GATE_ALLOC_PAGES,
    ABI_GATE_MODIFY_PAGES,

    /* <cloister/sgx_model.h>. first and second: the arguments, and then room for the result. */
    ABI_GATE_MODEL_PAGE,
    ABI_GATE_MODEL_COUNTS,
    ABI_GATE_FAIL_OCALL,
    ABI_GATE_SWAP_PAGE,

    ABI_GATE_MODULE_LOADED,   /* first: abi_module, which gets its ID; second: its open file */
    ABI_GATE_MODULE_UNLOADED, /* first: its base */

    ABI_GATE_CRASH /* as ABI_GATE_ABORT, but the reason is a record, and may have its own stack */
};

typedef struct abi_ecall {
    const char *name;
    void (*function)(void *argument);
} abi_ecall;

typedef struct abi_thread {
    uintptr_t stack_start;
    uintptr_t stack_end;
    void *host_sp;    /* where the host stopped, while the thread is inside */
    void *enclave_sp; /* where the enclave stopped, while the thread is in the gate */
    int32_t host_tid;
    _Atomic uint32_t generation; /* a futex, raised each time a spawned thread has left */
    uint32_t has_changed_mask;   /* if so, the host puts the next field back after the call */
    uint64_t host_signal_mask;
    _Atomic uint32_t critical_depth; /* while above 0, the host does not stop the thread */
    _Atomic uint32_t is_wanted_out;  /* but sets this, for the thread to yield when it can */
    uintptr_t fatal_pc;              /* inverted: no handler has taken the fault here */
} abi_thread;

typedef struct abi_threads {
    uintptr_t first;
    uint64_t count;
    uint64_t stack_size;
    uint64_t loaded_stack_size;
    uint64_t tls_size; /* in whole pages */
} abi_threads;

typedef struct abi_file_id {
    uint64_t device;
    uint64_t inode;
} abi_file_id;

typedef struct abi_module {
    uintptr_t base;
    uint64_t size;
    const char *path;
    uint64_t tls_offset;
    uint64_t id;
    abi_file_id identity;
    const uint16_t *needed; /* indexes into abi_boot's list */
    uint64_t needed_count;
} abi_module;

typedef struct abi_boot {
    uint64_t size;
    abi_function *gate;
    uintptr_t enclave_size;
    uintptr_t heap;
    uintptr_t heap_size;
    uintptr_t metadata;
    uintptr_t metadata_size;
    uintptr_t vdso;
    uint64_t canary;
    const char *name;
    char **environment;
    const char *options; /* for the checkers, in the form of docs/debug-malloc.md */
    uintptr_t loaded_heap_size;
    uintptr_t dynamic_start;
    abi_threads threads;
    const abi_module *modules; /* the enclave itself, and then those that it links against */
    uint64_t module_count;
    uint64_t linked_tls_size;
    void *debug_record; /* a debug_enclave, or NULL if debuggers are to be kept out */

    /* The enclave fills these in. After a fault the host resumes the thread at the first, with a
     * cloister_exception_t at ABI_EXCEPTION_OFFSET from rsp, ABI_VECTOR_STATE bytes to use at rbx,
     * and whether there is XSAVE in rbp. The thread then faults at the second, with the same rsp,
     * and in rdi whether the exception was handled. */
    uintptr_t exception_entry;
    uintptr_t exception_exit;
} abi_boot;

/* Runs `function` on another stack. `*saved_sp` is first set to where this stack stopped. */
uint64_t cl_call_on_stack(abi_message *message, abi_function *function, void *stack,
                          void **saved_sp);

/* Abandons the current stack, and makes the call that set `saved_sp` return `result`. */
_Noreturn void cl_return_to_stack(void *saved_sp, uint64_t result);

#endif
