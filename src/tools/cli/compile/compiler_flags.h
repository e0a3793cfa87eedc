/* Which compiler is used, and the flags that every call of it starts with. */
#ifndef CL_CLI_COMPILE_COMPILER_FLAGS_H
#define CL_CLI_COMPILE_COMPILER_FLAGS_H

#include "tools/cli/arguments/options.h"

word_list start_compiler_command(const options *o, bool for_enclave);

/* Says so if any of the files was compiled without the checks that the link asks for. */
void warn_of_unchecked(const options *o, const word_list *files);

#endif
