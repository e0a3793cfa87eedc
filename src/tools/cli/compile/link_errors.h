/* Reads the linker's complaints, to say what can be done about them. */
#ifndef CL_CLI_COMPILE_LINK_ERRORS_H
#define CL_CLI_COMPILE_LINK_ERRORS_H

#include "tools/cli/compile/system_libraries.h"

typedef struct link_errors {
    dependencies needs;
    word_list held;    /* lines that the user has yet to see */
    word_list symbols; /* that are undefined */
    word_list users;   /* for each of those, the file that asked for it first */
    const char *last_file;
    const char *missing_library; /* the NAME of a -lNAME */
} link_errors;

/* Returns whether the line has been held back. */
bool hold_link_error(link_errors *errors, const char *line);

/* Shows the lines, and advice after them. Dies instead where one sentence says it all. */
void explain_link_errors(const link_errors *errors);

#endif
