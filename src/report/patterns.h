/* A set of suppression patterns. Not thread-safe, even for matching. */
#ifndef CL_REPORT_PATTERNS_H
#define CL_REPORT_PATTERNS_H

#include <stdbool.h>

typedef struct pattern_set pattern_set;

/* Returns NULL when out of memory. */
pattern_set *cl_patterns_create(void);
void cl_patterns_destroy(pattern_set *set);

/* A pattern matches a name that it is part of. "*" stands for any text, and "^" and "$" anchor it.
 * Returns false when out of memory. */
bool cl_patterns_add(pattern_set *set, const char *text);

/* Whether any of the patterns matches. None does if `name` is NULL. */
bool cl_patterns_match(pattern_set *set, const char *name);

#endif
