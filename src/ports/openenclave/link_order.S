/* A library that stands in the wrong place on an Open Enclave link line is passed over in silence,
 * since nothing then asks for it. These members are taken in just those cases. Each is assembled
 * from this file with its own macro, and with MARK as a symbol of the library proper. */

#if defined(TOO_EARLY)
/* Before -loeenclave, only the stubs have asked for anything. This is one thing that each ecall's
 * does, and the SDK's definition replaces this one. */
    .globl MARK
    .text
    .weak oe_is_within_enclave
    .type oe_is_within_enclave, @function
oe_is_within_enclave:
    ud2

#elif defined(TOO_LATE)
/* After -loecore, only what the linker itself defines is still wanted. This section is sorted
 * first, so the symbol has the value that the linker would give it. */
    .globl MARK
    .section .fini_array.0, "aw", @fini_array
    .balign 8
    .weak __fini_array_start
    .hidden __fini_array_start
__fini_array_start:

#else
/* This comes before the library proper in the archive, and so answers that if it is not linked. */
    .section .rodata.link_order, "a"
    .weak MARK
MARK:
    .byte 0
    .section .gnu.warning
    .ascii "this library of Cloister's comes after the Open Enclave SDK's, and is NOT USED; "
    .asciz "put it before them"
#endif

    .section .note.GNU-stack, "", @progbits
