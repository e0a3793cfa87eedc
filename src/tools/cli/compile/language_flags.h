/* The compilers' flags that are an error, or a warning, with the other language's sources. */
#ifndef CL_CLI_COMPILE_LANGUAGE_FLAGS_H
#define CL_CLI_COMPILE_LANGUAGE_FLAGS_H

#include <stdbool.h>

bool is_only_for_c(const char *flag);
bool is_only_for_cxx(const char *flag);

#endif
