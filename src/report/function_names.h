/* Tools name one function in different ways: by any of its aliases, with or without a version or
 * the suffix of a clone, mangled, or by its bare name if it was inlined. */
#ifndef CL_REPORT_FUNCTION_NAMES_H
#define CL_REPORT_FUNCTION_NAMES_H

#include <jansson.h>
#include <stdbool.h>

/* "*" is any text, and "?" any character. No pattern matches NULL. */
bool cl_glob_matches(const char *pattern, const char *name);

/* Cuts off a symbol's version, and what the compiler adds to the name of a clone. */
void cl_cut_suffixes(char *name);

/* Leaves out what glibc's aliases of a function differ in. */
const char *cl_without_prefixes(const char *name);

/* Without its scope, result, template arguments and parameters. It is the same for every name of a
 * function but the mangled one, and may be cut short. */
typedef struct bare_name {
    char text[96];
} bare_name;

bare_name cl_bare_name(const char *name);

/* Clang's debug information has no name for the function that runs a file's constructors. */
bool cl_may_be_unnamed(const char *function);

/* The pattern has no suffixes. One that `is_demangled` has no wildcards either. */
bool cl_names_function(const char *pattern, bool is_demangled, const json_t *place);

#endif
