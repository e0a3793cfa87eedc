#include "report/debug_problem.h"

#include <stdarg.h>
#include <stdio.h>

void cl_problem_set(debug_problem *problem, const char *reason, const char *format, ...)
{
    if (problem->reason)
        return;
    va_list list;
    va_start(list, format);
    if (vasprintf(&problem->detail, format, list) >= 0)
        problem->reason = reason;
    else
        problem->detail = NULL;
    va_end(list);
}

bool cl_problem_check(debug_problem *problem, section_result result, const char *path)
{
    if (result == SECTIONS_NEED_ZSTD)
        cl_problem_set(problem, "unknown-compression",
                       "the debug information in %s is compressed with zstd, and libzstd.so.1 "
                       "cannot be loaded; install libzstd1, or build with -gz=zlib",
                       path);
    else if (result == SECTIONS_UNKNOWN_COMPRESSION)
        cl_problem_set(problem, "unknown-compression",
                       "the debug information in %s is compressed with neither zlib nor zstd; "
                       "build with -gz=zlib or -gz=none",
                       path);
    else if (result == SECTIONS_TOO_LARGE)
        cl_problem_set(problem, "out-of-memory",
                       "there is no memory for the debug information in %s; raise ulimit -v, or "
                       "build with -g1",
                       path);
    else if (result == SECTIONS_DAMAGED)
        cl_problem_set(problem, "damaged", "the debug information in %s is damaged; rebuild it",
                       path);
    return result == SECTIONS_READ;
}
