/* A short function for each entry of cl_checked_functions, so that the thunk knows which was called.
 */
#include "core/permcheck/libc/layout.h"
#include "ports/linux/permcheck/stand_ins.h"

    .text
    .globl cl_stand_ins
    .hidden cl_stand_ins
    .type cl_stand_ins, @function
    .balign STAND_IN_SIZE
cl_stand_ins:
    .cfi_startproc
    .set .Loffset, 0
    .rept MOST_STAND_INS
        lea cl_checked_functions + .Loffset(%rip), %r11
        jmp cl_enter_routine
        .balign STAND_IN_SIZE
        .set .Loffset, .Loffset + FUNCTION_SIZE
    .endr
    .cfi_endproc
    .size cl_stand_ins, . - cl_stand_ins

    .bss
    .globl cl_checked_functions
    .hidden cl_checked_functions
    .balign 8
cl_checked_functions:
    .zero MOST_STAND_INS * FUNCTION_SIZE

    .section .note.GNU-stack, "", @progbits
