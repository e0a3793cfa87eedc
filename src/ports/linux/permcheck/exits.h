/* The ways out of a frame, and onto another stack, that only an ordinary program has. The link
 * sends the program's calls to these, and redirect.c those of its shared libraries. */
#ifndef CL_PORTS_LINUX_PERMCHECK_EXITS_H
#define CL_PORTS_LINUX_PERMCHECK_EXITS_H

#include <sched.h>
#include <ucontext.h>

_Noreturn void __wrap___longjmp_chk(void *buffer, int value);
int __wrap_setcontext(const ucontext_t *context);
void __wrap_makecontext(void); /* as makecontext */

/* Defines `name`, which calls `before` with its own arguments and then becomes `real`. C cannot do
 * that if their number varies, or if `real` must see who called. */
#define SAVE(name) "    push %" name "; .cfi_adjust_cfa_offset 8\n"
#define RESTORE(name) "    pop %" name "; .cfi_adjust_cfa_offset -8\n"
/* clang-format off */
#define DEFINE_DETOUR(name, before, real)                                                     \
    __asm__(".pushsection .text." name ", \"ax\", @progbits\n"                                \
            ".globl " name "; .type " name ", @function\n"                                    \
            name ": .cfi_startproc\n"                                                         \
            "    endbr64\n"                                                                   \
            SAVE("rax") SAVE("rdi") SAVE("rsi") SAVE("rdx") SAVE("rcx") SAVE("r8") SAVE("r9") \
            "    call " before "\n"                                                           \
            RESTORE("r9") RESTORE("r8") RESTORE("rcx") RESTORE("rdx") RESTORE("rsi")          \
            RESTORE("rdi") RESTORE("rax")                                                     \
            "    jmp " real "@PLT\n"                                                          \
            ".cfi_endproc; .size " name ", . - " name "\n"                                    \
            ".popsection")
/* clang-format on */

#endif
