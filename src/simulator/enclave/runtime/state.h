/* The trusted runtime's own state, and the calling thread's. */
#ifndef CL_ENCLAVE_RUNTIME_STATE_H
#define CL_ENCLAVE_RUNTIME_STATE_H

#include "core/finding/code_module.h"
#include "simulator/abi/enclave_abi.h"

#include <cloister/result.h>
#include <setjmp.h>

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

/* The stack that the C library has moved the calling thread to, for a context or because the
 * thread's attributes asked for it. It is empty on the thread's own. */
extern _Thread_local address_range cl_borrowed_stack;

/* How far up from `sp` the calling thread's stack can be read. One that the program has moved to by
 * its own means has no known end, and gives `sp`. */
uintptr_t cl_stack_end(uintptr_t sp);

/* glibc's. While it is set, libstdc++ and debug malloc use no atomic instructions. */
extern char __libc_single_threaded;

#endif
