/* Where the host sends a thread that has faulted; see `exception_entry` in enclave_abi.h. The
 * record lies where a signal frame has its registers, and is described to unwinders as one. */

/* DW_CFA_expression: the register is at rsp + offset. */
.macro saved_at register, offset
    .cfi_escape 0x10, \register, 3, 0x77, (\offset & 0x7f) | 0x80, \offset >> 7
.endm

#define VECTOR_REGISTERS 0xe7 /* x87, SSE, AVX and AVX-512 */

    .text
    .globl cl_exception_entry, cl_exception_exit
    .hidden cl_exception_entry, cl_exception_exit

    .type cl_exception_entry, @function
cl_exception_entry:
    .cfi_startproc simple
    .cfi_signal_frame
    .cfi_escape 0x0f, 4, 0x77, 0xa0, 0x01, 0x06 /* the CFA is the word at rsp + 160 */
    saved_at 8, 40
    saved_at 9, 48
    saved_at 10, 56
    saved_at 11, 64
    saved_at 12, 72
    saved_at 13, 80
    saved_at 14, 88
    saved_at 15, 96
    saved_at 5, 104
    saved_at 4, 112
    saved_at 6, 120
    saved_at 3, 128
    saved_at 1, 136
    saved_at 0, 144
    saved_at 2, 152
    saved_at 7, 160
    saved_at 16, 168

    test %ebp, %ebp
    jz 1f
    xor %eax, %eax
    lea 512(%rbx), %rdi /* XRSTOR insists on zeros in the header, and XSAVE writes only some */
    mov $8, %ecx
    rep stosq
    mov $VECTOR_REGISTERS, %eax
    xor %edx, %edx
    xsave64 (%rbx)
    jmp 2f
1:  fxsave64 (%rbx)
2:  fnclex
    emms

    lea 40(%rsp), %rdi
    call cl_dispatch_exception
    movzbl %al, %edi

    test %ebp, %ebp
    jz 3f
    mov $VECTOR_REGISTERS, %eax
    xor %edx, %edx
    xrstor64 (%rbx)
    jmp cl_exception_exit
3:  fxrstor64 (%rbx)

/* Only the host can put every register back at once, and a fault is the way to it. */
cl_exception_exit:
    movb $0, 0
    .cfi_endproc
    .size cl_exception_entry, . - cl_exception_entry

    .section .note.GNU-stack, "", @progbits
