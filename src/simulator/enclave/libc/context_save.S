/* The start of getcontext and swapcontext, which C cannot say. */
#include "simulator/enclave/libc/context_layout.h"

/* Saves the caller's registers, and goes on in C. */
.macro saving name, rest
    .section .text.\name, "ax", @progbits
    .weak \name
    .type \name, @function
\name:
    .cfi_startproc
    mov %rbx, AT(RBX)
    mov %rbp, AT(RBP)
    mov %r12, AT(R12)
    mov %r13, AT(R13)
    mov %r14, AT(R14)
    mov %r15, AT(R15)
    lea 8(%rsp), %rax
    mov %rax, AT(RSP)
    mov (%rsp), %rax
    mov %rax, AT(RIP)
    jmp \rest@PLT
    .cfi_endproc
    .size \name, . - \name
.endm

saving getcontext, cl_finish_getcontext
saving swapcontext, cl_finish_swapcontext

    .section .note.GNU-stack, "", @progbits
