/* The link sends the compilers' checks here. One of an address in the enclave goes straight on to
 * the engine. Any other is first shown to cl_host_announced, with the registers that the program
 * will go on with. */
#include "core/permcheck/hostmemory/accesses.h"

.macro wrap name, size, flags
    .globl __wrap_\name
    .type __wrap_\name, @function
    .balign 16
__wrap_\name:
    .cfi_startproc
    mov %rdi, %rax
    sub cl_known_enclave(%rip), %rax
    cmp cl_known_enclave + 8(%rip), %rax
    jb __real_\name
    .if \size
        mov $(\size), %esi
    .endif
    mov $(\flags), %edx
    lea __real_\name(%rip), %r11
    jmp announce
    .cfi_endproc
    .size __wrap_\name, . - __wrap_\name
.endm

.macro wrap_size verb, size, flags
    wrap __asan_report_\verb\size\()_noabort, \size, \flags
    wrap __asan_\verb\size\()_noabort, \size, \flags
.endm

.macro wrap_family verb, flags
    .irp size, 1, 2, 4, 8, 16
        wrap_size \verb, \size, \flags
    .endr
    wrap __asan_report_\verb\()_n_noabort, 0, (\flags+ANNOUNCES_BY_ENDS)
    wrap __asan_\verb\()N_noabort, 0, \flags
.endm

    .text
    .hidden cl_known_enclave
.Lfirst_wrapper:
    wrap_family load, 0
    wrap_family store, ANNOUNCES_WRITE

    .type announce, @function
announce:
    .cfi_startproc
    push %rbp
    .cfi_def_cfa_offset 16
    .cfi_offset %rbp, -16
    mov %rsp, %rbp
    .cfi_def_cfa_register %rbp
    .irp register, r15, r14, r13, r12, rbx, r11, rsi, rdi
        push %\register
    .endr
    mov %rbp, %rcx
    lea .Lfirst_wrapper(%rip), %r8
    lea announce(%rip), %r9
    call cl_host_announced@PLT
    pop %rdi
    pop %rsi
    pop %r11
    leave
    .cfi_def_cfa %rsp, 8
    .cfi_restore %rbp
    jmp *%r11
    .cfi_endproc
    .size announce, . - announce

    .section .note.GNU-stack, "", @progbits
