/* The end of setcontext, and of a context. */
#include "simulator/enclave/libc/context_layout.h"

    .section .text.cl_resume_context, "ax", @progbits
    .globl cl_resume_context, cl_context_return
    .hidden cl_resume_context, cl_context_return

    .type cl_resume_context, @function
cl_resume_context:
    .cfi_startproc
    .cfi_undefined %rip
    mov AT(RBX), %rbx
    mov AT(RBP), %rbp
    mov AT(R12), %r12
    mov AT(R13), %r13
    mov AT(R14), %r14
    mov AT(R15), %r15
    mov AT(RSI), %rsi
    mov AT(RDX), %rdx
    mov AT(RCX), %rcx
    mov AT(R8), %r8
    mov AT(R9), %r9
    mov AT(RIP), %r11
    mov AT(RSP), %rsp
    mov AT(RDI), %rdi
    xor %eax, %eax
    jmp *%r11
    .cfi_endproc
    .size cl_resume_context, . - cl_resume_context

/* The bottom frame of a context, where its function returns with uc_link in rbx, and in r12
 * what goes on from there. */
    .type context_bottom, @function
context_bottom:
    .cfi_startproc
    .cfi_undefined %rip
    nop /* an unwinder looks just before a return address */
cl_context_return:
    mov %rbx, %rdi
    call *%r12
    .cfi_endproc
    .size context_bottom, . - context_bottom

    .section .note.GNU-stack, "", @progbits
