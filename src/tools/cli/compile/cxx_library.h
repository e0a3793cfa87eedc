/* The compiler's own libstdc++, which was built for glibc, in an enclave or a module. Each function
 * installs it if it is missing and that can be done, and otherwise dies. */
#ifndef CL_CLI_COMPILE_CXX_LIBRARY_H
#define CL_CLI_COMPILE_CXX_LIBRARY_H

#include "tools/cli/compile/user_flags.h"

/* Its headers, which must come before the C library's. */
void add_cxx_headers(word_list *words, const options *o);

bool needs_cxx_library(const options *o, const user_flags *flags);

/* The flags for a link with it, which go before the user's. */
void add_cxx_link_flags(word_list *words, const options *o, const user_flags *flags);

/* It, and what goes with it. With `is_whole`, all of it is linked, for modules to share. */
void add_cxx_archives(word_list *words, const options *o, bool is_whole);

#endif
