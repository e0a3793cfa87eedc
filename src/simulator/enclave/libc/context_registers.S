/* The part of context.c that C cannot say. A context has only the registers that a call keeps, and
 * those that carry makecontext's arguments. */

#define AT(number) (40 + 8 * (number))(%rdi) /* uc_mcontext.gregs[number] */
#define R8 0
#define R9 1
#define R12 4
#define R13 5
#define R14 6
#define R15 7
#define RDI 8
#define RSI 9
#define RBP 10
#define RBX 11
#define RDX 12
#define RCX 14
#define RSP 15
#define RIP 16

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

/* The bottom frame of a context, where its function returns with uc_link in rbx. */
    .type context_bottom, @function
context_bottom:
    .cfi_startproc
    .cfi_undefined %rip
    nop /* an unwinder looks just before a return address */
cl_context_return:
    mov %rbx, %rdi
    call cl_leave_context@PLT
    .cfi_endproc
    .size context_bottom, . - context_bottom

    .section .note.GNU-stack, "", @progbits
