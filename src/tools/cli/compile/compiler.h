/* Drives GCC or Clang to build for an enclave. */
#ifndef CL_CLI_COMPILE_COMPILER_H
#define CL_CLI_COMPILE_COMPILER_H

#include "tools/cli/arguments/options.h"

/* Compiles, and links unless the flags say not to. `output` overrides any -o, and may be NULL.
 * Dies if the compiler fails. */
void build_enclave(const options *o, const char *output);

/* The same for an ordinary program, made of `library` and the allocator that the options name. */
void build_with_allocator(const options *o, const char *library, const char *output);

#endif
