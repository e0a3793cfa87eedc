/* Open Enclave builds all its code, and by default the user's, with Clang's speculative load
 * hardening. That keeps a word which is 0 unless the processor has guessed wrongly, and mixes it
 * into addresses and the stack pointer. Two things make Memcheck take the word for unwritten, and
 * with it everything else:
 *
 *     after a call, the return address is read again from below the stack pointer;
 *     after a branch, a conditional move that cannot happen tests the same flags again.
 *
 * Valgrind makes no guesses, so both are taken out of the code in memory. So is the verw that
 * follows the SDK's stores to host memory, which Valgrind does not know. */
#ifndef CL_MEMCHECK_HARDENING_H
#define CL_MEMCHECK_HARDENING_H

#include "core/finding/code_module.h"

/* None of the image's code may be running. */
void cl_remove_hardening(const loaded_image *image);

#endif
