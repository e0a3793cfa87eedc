/* What one check runs on, and how it ends. */
#ifndef CL_CONFORMANCE_VERDICT_H
#define CL_CONFORMANCE_VERDICT_H

#include <stdatomic.h>

typedef enum verdict { UNFINISHED, KEPT, BROKEN, SKIPPED } verdict;

typedef struct outcome {
    _Atomic verdict verdict;
    char note[200];
} outcome;

/* Shared with the process that runs the check. */
extern outcome *cl_outcome;

/* The heap of the running check. It starts full of non-zero bytes. */
extern char *cl_heap_start;
extern char *cl_heap_end;

/* Ends the check, with a sentence about what was seen. */
__attribute__((format(printf, 1, 2))) _Noreturn void cl_broken(const char *format, ...);

/* Ends the check as one that does not apply. */
_Noreturn void cl_not_applicable(const char *reason);

#endif
