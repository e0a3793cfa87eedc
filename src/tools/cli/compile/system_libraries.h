/* The system's static libraries, which were built for glibc. */
#ifndef CL_CLI_COMPILE_SYSTEM_LIBRARIES_H
#define CL_CLI_COMPILE_SYSTEM_LIBRARIES_H

#include "tools/cli/common/words.h"

/* The path of a file in the system's library folders, or NULL. */
char *find_system_file(const char *name);

bool is_system_archive(const char *path);

/* Whether "-lNAME" stands for a part of the C library, and so is musl's. */
bool is_part_of_libc(const char *name);

/* The archive or object itself, unless it was built for glibc and has calls that musl would
 * misunderstand. Then it is a copy, in which those go to libcloister-glibc.a. */
const char *adapt_to_enclave(const char *path);

typedef struct dependencies {
    word_list archives;
    word_list only_shared; /* those that are not installed as archives */
} dependencies;

/* An archive does not say which others it needs, but its shared twin does. Adds to `found`. */
void find_dependencies(const char *path, dependencies *found);

/* The NAME of a library that defines the symbol, or NULL. */
char *find_definer(const char *symbol);
char *find_shared_definer(const dependencies *found, const char *symbol);

#endif
