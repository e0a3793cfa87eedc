/* The trusted runtime's own state, and what its files offer one another.
 *
 * musl is the C library. Where one of its archive members would reach outside the enclave for
 * memory, start a kernel thread or end the process, a file here defines the same symbols, and the
 * linker never pulls that member in. */
#ifndef CL_ENCLAVE_RUNTIME_STATE_H
#define CL_ENCLAVE_RUNTIME_STATE_H

#include "simulator/abi/enclave_abi.h"
#include "core/finding/unwind.h"

#include <cloister/emm.h>
#include <cloister/exception.h>
#include <cloister/result.h>
#include <setjmp.h>

#define ALIAS(name, target) extern __typeof__(target)(name) __attribute__((alias(#target)))

#define RESERVE_SIZE (8 * KIB)
/* A larger mapping or module gets its pages on demand. */
#define MOST_COMMITTED_AT_ONCE (64 * MIB)

typedef uint64_t __attribute__((may_alias, aligned(1))) any64;

typedef struct enclave_state {
    abi_boot boot; /* its strings have been copied inside */
    loaded_image image;
    int host_pid;
    bool lacks_main;
    address_range stack_at_exit; /* empty unless exit was called */
    jmp_buf registers_at_exit;
    atomic_bool has_finished; /* its destructors have run */
    bool is_alone;            /* every other thread is gone for good, whatever locks it held */
} enclave_state;

extern enclave_state cl_enclave;

static inline char *thread_pointer(void)
{
    char *pointer;
    __asm__("mov %%fs:0, %0" : "=r"(pointer));
    return pointer;
}

static inline abi_thread *current_thread(void)
{
    return (abi_thread *)(void *)(thread_pointer() + ABI_CONTROL_BLOCK);
}

static inline address_range enclave_range(void)
{
    uintptr_t base = cl_enclave.image.base;
    return (address_range){base, base + cl_enclave.boot.enclave_size};
}

/* boot.c: fills in `boot` and `image`, unless what the host has given makes no sense. */
bool cl_boot_accept(abi_boot *given);

/* boundary.c: these replace a pointer of the host's by one to a copy in the reserve. A list gets a
 * final NULL, and `spare` bytes after that. What is not outside gives OE_UNEXPECTED. */
oe_result_t cl_adopt_string(const char **string);
oe_result_t cl_adopt_strings(char ***list, size_t count, size_t spare);

/* gate.c */
oe_result_t cl_gate(abi_message *message);
_Noreturn void cl_abort_at(const char *reason, unwind_state culprit);

/* reserve.c: memory that is never blamed on the user. cl_reserve_init returns where the
 * allocator's part of the heap begins. */
uintptr_t cl_reserve_init(uintptr_t heap);
void *cl_reserve_allocate(size_t size);
void cl_reserve_free(void *block);
address_range cl_reserve_range(void);

/* regions.c: starts the memory manager. */
bool cl_regions_start(void);
bool cl_regions_record_image(const loaded_image *loaded);
bool cl_is_added_thread(const cloister_mm_span_t *span); /* whether it is the TCS of one */

/* linked_modules.c, modules.c and module_tls.c */
oe_result_t cl_modules_start(void);
bool cl_find_module(uintptr_t pc, code_module *code);
void cl_each_module_image(void (*visit)(const loaded_image *));
void cl_run_constructors(void);
void cl_run_destructors(void);
void cl_module_tls_reset(void);

/* exception_entry.S and exceptions.c */
extern const char cl_exception_entry[], cl_exception_exit[];
bool cl_dispatch_exception(cloister_exception_t *exception);

/* fresh_memory.c: commits the buffers that the call will use. */
void cl_prepare_system_call(long number, const long arguments[6]);

/* mmap.c: the program's own pages after `range`, which starts out empty. Returns false at the end.
 */
bool cl_next_mapping(address_range *range);

/* thread_state.c */
void cl_thread_state_init(void);
void cl_thread_state_reset(void);
void cl_set_libc_tid(void *control_block, int tid);

/* mutex.c: libc's internal locks. */
void __lock(atomic_int *word);
void __unlock(atomic_int *word);

/* thread_exit.c */
void cl_run_thread_exit_functions(void);

/* pthread.c */
bool cl_run_spawned_thread(uintptr_t token); /* false unless pthread_create is waiting for it */
void cl_run_main_thread(void (*start)(void *), void *argument);

/* streams.c */
void cl_streams_open(void);
void cl_streams_close(void);

/* program.c */
oe_result_t cl_program_start(void);
oe_result_t cl_program_run_main(uint64_t argc, char **argv);
void cl_program_finish(void);

#endif
