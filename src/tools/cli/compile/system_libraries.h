/* The system's static libraries, which were built for glibc. */
#ifndef CL_CLI_COMPILE_SYSTEM_LIBRARIES_H
#define CL_CLI_COMPILE_SYSTEM_LIBRARIES_H

#include "tools/cli/common/words.h"

/* The path of a file in the system's library folders, or NULL. */
char *find_system_file(const char *name);

bool is_system_archive(const char *path);

/* Whether "-lNAME" stands for a part of the C library, and so is musl's. */
bool is_part_of_libc(const char *name);

/* The archive, or a copy in which calls that musl would misunderstand go to libcloister-glibc.a. */
const char *adapt_archive(const char *path);

/* An archive does not say which others it needs, but its shared twin does. Adds those that are
 * installed to `archives`, unless they are there already. */
void find_dependencies(const char *path, word_list *archives);

/* The NAME of a library that defines the symbol, or NULL. */
char *find_definer(const char *symbol);

#endif
