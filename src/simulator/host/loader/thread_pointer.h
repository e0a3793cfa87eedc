/* Gives enclave code its own thread pointer.
 *
 * Changing the FS base takes one instruction where the kernel allows it, and otherwise a system
 * call each way. But musl, and all that `cloister cc` compiles, only ever read the pointer from the
 * word at %fs:0. If no instruction in an image does otherwise, storing to that word is enough. */
#ifndef CL_HOST_LOADER_THREAD_POINTER_H
#define CL_HOST_LOADER_THREAD_POINTER_H

#include "simulator/abi/no_thread_pointer.h"
#include "simulator/linker/image.h"

#include <asm/prctl.h>
#include <sys/syscall.h>

typedef enum switch_method { SWITCH_BY_STORE, SWITCH_BY_WRFSBASE, SWITCH_BY_SYSCALL } switch_method;

bool cl_tolerates_switch_by_store(const image *file, uintptr_t base);

/* The faster of the other two that the kernel allows. */
switch_method cl_real_switch_method(void);

NO_THREAD_POINTER static inline uintptr_t get_thread_pointer(void)
{
    uintptr_t pointer;
    __asm__ volatile("mov %%fs:0, %0" : "=r"(pointer));
    return pointer;
}

NO_THREAD_POINTER static inline void set_thread_pointer(switch_method method, uintptr_t pointer)
{
    long number = SYS_arch_prctl;
    if (likely(method == SWITCH_BY_STORE))
        __asm__ volatile("mov %0, %%fs:0" : : "r"(pointer) : "memory");
    else if (method == SWITCH_BY_WRFSBASE)
        __asm__ volatile("wrfsbase %0" : : "r"(pointer) : "memory");
    else
        __asm__ volatile("syscall"
                         : "+a"(number)
                         : "D"((long)ARCH_SET_FS), "S"(pointer)
                         : "rcx", "r11", "memory");
}

#endif
