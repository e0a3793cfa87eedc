/* Checks a call of any type, by keeping its registers in a routine_call while the rules run. If
 * some rules wait for the result, the routine is called with a copy of its arguments on the stack.
 * Otherwise it is jumped to.
 *
 *     arguments on the stack, return address, rbp, routine_call, the copy   (downwards) */
#include "core/permcheck/libc/layout.h"

#define FIELD(offset) (offset) - CALL_SIZE(%rbp)

.macro each_register move_integer, move_vector
    .set .Loffset, 0
    .irp register, rdi, rsi, rdx, rcx, r8, r9
        \move_integer %\register, .Loffset
        .set .Loffset, .Loffset + 8
    .endr
    .irp number, 0, 1, 2, 3, 4, 5, 6, 7
        \move_vector %xmm\number, (CALL_VECTORS+16*\number)
    .endr
    \move_integer %rax, CALL_RAX
    \move_integer %r11, CALL_FUNCTION
.endm

.macro save_integer register, offset
    mov \register, FIELD(\offset)
.endm
.macro save_vector register, offset
    movups \register, FIELD(\offset)
.endm
.macro load_integer register, offset
    mov FIELD(\offset), \register
.endm
.macro load_vector register, offset
    movups FIELD(\offset), \register
.endm

    .text
    .globl cl_enter_routine
    .hidden cl_enter_routine
    .type cl_enter_routine, @function
    .balign 16
cl_enter_routine:
    .cfi_startproc
    push %rbp
    .cfi_def_cfa_offset 16
    .cfi_offset %rbp, -16
    mov %rsp, %rbp
    .cfi_def_cfa_register %rbp
    sub $CALL_SIZE, %rsp
    each_register save_integer, save_vector
    mov %rsp, %rdi
    mov %rbp, %rsi
    call cl_begin_call@PLT
    mov %rax, %r10
    each_register load_integer, load_vector
    test %r10, %r10
    jns .Lcall
    .cfi_remember_state
    leave
    .cfi_def_cfa %rsp, 8
    .cfi_restore %rbp
    jmp *(%r11)
    .cfi_restore_state

.Lcall:
    jz .Lcopied
    test $1, %r10b
    jz .Lcopy
    push %rax /* keeps the stack aligned */
.Lcopy:
    pushq 8(%rbp, %r10, 8)
    dec %r10
    jnz .Lcopy
.Lcopied:
    call *(%r11)

    /* A long double stays where it is, since the rules do not use the x87. */
    push %rax
    push %rdx
    save_vector %xmm0, CALL_VECTORS
    lea FIELD(0), %rdi
    mov %rax, %rsi
    call cl_end_call@PLT
    load_vector %xmm0, CALL_VECTORS
    pop %rdx
    pop %rax
    leave
    .cfi_def_cfa %rsp, 8
    .cfi_restore %rbp
    ret
    .cfi_endproc
    .size cl_enter_routine, . - cl_enter_routine

    .section .note.GNU-stack, "", @progbits
