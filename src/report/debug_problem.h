/* Why a module's frames lack lines, although it points at debug information. */
#ifndef CL_REPORT_DEBUG_PROBLEM_H
#define CL_REPORT_DEBUG_PROBLEM_H

#include "report/debug_sections.h"

typedef struct debug_problem {
    const char *reason; /* a name from docs/reports.md, or NULL while there is none */
    char *detail;       /* the cause and the way out; the owner frees it */
} debug_problem;

/* Only the first is kept. */
__attribute__((format(printf, 3, 4))) void
cl_problem_set(debug_problem *problem, const char *reason, const char *format, ...);

/* Returns whether the sections of the file at `path` were read, and otherwise sets the problem. */
bool cl_problem_check(debug_problem *problem, section_result result, const char *path);

#endif
