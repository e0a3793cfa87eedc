#include "tools/conformance/verdict.h"

#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

outcome *cl_outcome;
char *cl_heap_start;
char *cl_heap_end;

void cl_broken(const char *format, ...)
{
    /* Of several threads that see the damage, the first one speaks. */
    if (atomic_exchange(&cl_outcome->verdict, BROKEN) == BROKEN)
        pause();
    va_list list;
    va_start(list, format);
    vsnprintf(cl_outcome->note, sizeof cl_outcome->note, format, list);
    va_end(list);
    _exit(0);
}

void cl_not_applicable(const char *reason)
{
    snprintf(cl_outcome->note, sizeof cl_outcome->note, "%s", reason);
    cl_outcome->verdict = SKIPPED;
    _exit(0);
}
