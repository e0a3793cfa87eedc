/* The two functions at the end of enclave_abi.h. The frame is addressed from rbp, so a debugger
 * can walk from one stack to the other. */

    .text
    .globl cl_call_on_stack, cl_return_to_stack
    .hidden cl_call_on_stack, cl_return_to_stack

    .type cl_call_on_stack, @function
cl_call_on_stack:
    .cfi_startproc
    push %rbp
    .cfi_def_cfa_offset 16
    .cfi_offset %rbp, -16
    mov %rsp, %rbp
    .cfi_def_cfa_register %rbp
    push %rbx
    push %r12
    push %r13
    push %r14
    push %r15
    .cfi_offset %rbx, -24
    .cfi_offset %r12, -32
    .cfi_offset %r13, -40
    .cfi_offset %r14, -48
    .cfi_offset %r15, -56
    mov %rsp, (%rcx)
    and $-16, %rdx
    mov %rdx, %rsp
/* GDB takes a caller at a lower address for a corrupt stack, except under this name. */
__morestack:
    call *%rsi
    lea -40(%rbp), %rsp
    .size __morestack, . - __morestack
.Lrestore:
    pop %r15
    pop %r14
    pop %r13
    pop %r12
    pop %rbx
    pop %rbp
    .cfi_def_cfa %rsp, 8
    ret
    .cfi_endproc
    .size cl_call_on_stack, . - cl_call_on_stack

    .type cl_return_to_stack, @function
cl_return_to_stack:
    .cfi_startproc
    .cfi_undefined %rip
    /* The abandoned code may have left the direction flag set, or values on the x87 stack, or an
     * exception that the next instruction of the x87 would raise. */
    cld
    fnclex
    emms
    mov %rsi, %rax
    mov %rdi, %rsp
    lea 40(%rsp), %rbp
    jmp .Lrestore
    .cfi_endproc
    .size cl_return_to_stack, . - cl_return_to_stack

    .section .note.GNU-stack, "", @progbits
