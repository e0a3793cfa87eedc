/* Reads the suppression files of LeakSanitizer, AddressSanitizer and Valgrind, and any mix of them.
 * docs/suppressions.md says what each entry means here. */
#ifndef CL_REPORT_SUPPRESSION_FILE_H
#define CL_REPORT_SUPPRESSION_FILE_H

#include "report/stack_rules.h"

/* A line that matches any frame. `text` points into the file's content. */
typedef struct loose_pattern {
    kind_set kinds;
    const char *text;
} loose_pattern;

/* Starts out zeroed. */
typedef struct suppression_file {
    VECTOR(loose_pattern) patterns;
    VECTOR(stack_rule) rules;
    size_t unusable; /* entries that cannot apply to any finding of ours */
    size_t line;     /* of the problem */
} suppression_file;

/* Splits `content` in place. Returns what is wrong with it, or NULL. */
const char *cl_suppression_file_parse(char *content, size_t size, suppression_file *file);
void cl_suppression_file_destroy(suppression_file *file);

#endif
