/* A stand-in for each routine of the catalog, for the link to send its calls to. The SDK's libraries
 * come after ours and call these too, so all are in one object. Each has sections of its own, and the
 * link drops those that nothing calls, along with what they would need. */
.macro stand_in name
    .section .text.cl_checked_\name, "ax", @progbits
    .weak __wrap_\name
    .hidden __wrap_\name
    .type __wrap_\name, @function
__wrap_\name:
    .cfi_startproc
    lea .Lfunction_\name(%rip), %r11
    jmp cl_enter_routine@PLT
    .cfi_endproc
    .size __wrap_\name, . - __wrap_\name

    .section .data.cl_checked_\name, "aw", @progbits
    .balign 8
.Lfunction_\name: /* a checked_function */
    .quad __real_\name, .Lname_\name, 0
.Lname_\name:
    .asciz "\name"
.endm

#include "catalog_names.inc"

    .section .rodata.cl_stand_ins, "a", @progbits
    .globl cl_stand_ins
cl_stand_ins:

    .section .note.GNU-stack, "", @progbits
