/* What --host-memory adds to a build. */
#ifndef CL_CLI_COMPILE_HOST_MEMORY_H
#define CL_CLI_COMPILE_HOST_MEMORY_H

#include "tools/cli/arguments/options.h"

/* Changes the flags of --check=access, which are in `words`. */
void add_host_memory_flags(word_list *words, bool is_clang);

/* For the link of an enclave, or of a module. */
void add_host_memory_link(word_list *words, const options *o);

/* Code with and without the option reads different summaries, so the two cannot be linked. Dies if
 * one of the files has the other sort. */
void require_one_summary(const options *o, const word_list *files);

#endif
