/* The rules of <openenclave/advanced/allocator.h>, as checks. Each runs in a process of its own, on
 * a fresh heap, so that one broken rule cannot hide or fake another. */
#ifndef CL_CONFORMANCE_SUITE_H
#define CL_CONFORMANCE_SUITE_H

#include "core/base/bits.h"

typedef struct rule {
    const char *name;
    const char *statement;
    void (*check)(void);
    size_t misalignment;   /* of both ends of the heap */
    bool cleans_up_inside; /* cleanup comes before the last thread_cleanup */
} rule;

extern const rule cl_rules[];
extern const size_t cl_rule_count;

/* The heap of the running check. It starts full of non-zero bytes. */
extern char *cl_heap_start;
extern char *cl_heap_end;

/* Ends the check, with a sentence about what was seen. */
__attribute__((format(printf, 1, 2))) _Noreturn void cl_broken(const char *format, ...);

/* Ends the check as one that does not apply. */
_Noreturn void cl_not_applicable(const char *reason);

#endif
