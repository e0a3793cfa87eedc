/* Tells C from C++ on a command line. The two need their headers in different orders, and refuse
 * each other's flags, so one call of the compiler gets only one of them. */
#ifndef CL_CLI_COMPILE_LANGUAGES_H
#define CL_CLI_COMPILE_LANGUAGES_H

#include "tools/cli/arguments/options.h"

typedef enum language { OTHER_INPUT, C_SOURCE, CXX_SOURCE } language;

language language_by_suffix(const char *path);
bool is_header(const char *path);

/* The allocator counts too. */
bool has_source(const options *o, language wanted);

/* Writes in the -x flags that the name of the command or of the compiler implies. */
options name_languages(const options *o);

/* If there are both, has `compile` do each C source, and returns the options for the rest. When
 * linking, those name the objects instead. */
options compile_c_apart(const options *o, bool links, void (*compile)(const options *));

#endif
