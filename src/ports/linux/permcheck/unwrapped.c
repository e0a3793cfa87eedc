/* The linker takes this file only if it was not told to wrap these, as older flags do not. Calls
 * from shared libraries are still seen. */
#define FORWARD(name)                                                                             \
    __asm__(".pushsection .text\n.weak __real_" #name "\n.hidden __real_" #name "\n__real_" #name \
            ": jmp " #name "@PLT\n.popsection")

FORWARD(__longjmp_chk);
FORWARD(setcontext);
FORWARD(makecontext);
FORWARD(dlsym);
