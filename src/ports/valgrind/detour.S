/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Calls cl_on_access(r11, rax) from the middle of a translated block, where Valgrind may have a
 * value in any other register. Its vectors are of 16 bytes. */
    .text
    .globl cl_access_detour
    .type cl_access_detour, @function
cl_access_detour:
    push %rbp
    mov %rsp, %rbp
    .irp register, rcx, rdx, rsi, rdi, r8, r9, r10
        push %\register
    .endr
    sub $(16 * 16), %rsp
    and $-16, %rsp
    .irp number, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
        movaps %xmm\number, 16 * \number(%rsp)
    .endr
    mov %r11, %rdi
    mov %rax, %rsi
    call cl_on_access
    .irp number, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
        movaps 16 * \number(%rsp), %xmm\number
    .endr
    lea -7 * 8(%rbp), %rsp
    .irp register, r10, r9, r8, rdi, rsi, rdx, rcx
        pop %\register
    .endr
    pop %rbp
    ret
    .size cl_access_detour, . - cl_access_detour

    .section .note.GNU-stack, "", @progbits
