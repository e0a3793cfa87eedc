/* The child runs on its parent's stack, and never returns from the functions that it calls. */
#include "core/permcheck/compiled/engine.h"
#include "core/permcheck/compiled/stack_guards.h"

#include <errno.h>

INTERNAL int cl_after_vfork(long result);

__attribute__((used)) int cl_after_vfork(long result)
{
    if (result < 0) {
        errno = (int)-result;
        return -1;
    }
    if (result) {
        cl_checked_thread.ignore_depth = 0;
        cl_scopes_unwind(&cl_checked_thread, (uintptr_t)__builtin_dwarf_cfa());
        cl_note_dead_below((uintptr_t)__builtin_dwarf_cfa());
    }
    return (int)result;
}

/* The child would overwrite the return address, so that waits in a register. */
__asm__(".pushsection .text.__wrap_vfork, \"ax\", @progbits\n"
        ".globl __wrap_vfork; .type __wrap_vfork, @function\n"
        "__wrap_vfork: .cfi_startproc\n"
        "    endbr64\n"
        "    pop %rsi; .cfi_adjust_cfa_offset -8; .cfi_register %rip, %rsi\n"
        "    mov $58, %eax\n"
        "    syscall\n"
        "    push %rsi; .cfi_adjust_cfa_offset 8; .cfi_restore %rip\n"
        "    mov %rax, %rdi\n"
        "    jmp cl_after_vfork\n"
        ".cfi_endproc; .size __wrap_vfork, . - __wrap_vfork\n"
        ".popsection");
