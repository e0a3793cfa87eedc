/* Modules on a link line. */
#ifndef CL_CLI_COMPILE_MODULES_H
#define CL_CLI_COMPILE_MODULES_H

#include "tools/cli/arguments/options.h"

/* If word `at` of the user's flags names a module, by path or with -l, adds what links against it.
 * Returns how many words that stood for, or 0. */
size_t add_if_module(word_list *words, const options *o, size_t at);

/* What makes the output a module. */
void add_module_link(word_list *words, const options *o);

/* What lets modules use all of the enclave's symbols, and all of libc. */
void add_exports(word_list *words);

#endif
