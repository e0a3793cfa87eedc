/* What a module, and an enclave that has modules, are linked with. */
#ifndef CL_CLI_COMPILE_MODULES_H
#define CL_CLI_COMPILE_MODULES_H

#include "tools/cli/arguments/options.h"

/* What makes the output a module. */
void add_module_link(word_list *words, const options *o);

/* What lets modules use all of the enclave's symbols, and all of libc. */
void add_exports(word_list *words);

#endif
