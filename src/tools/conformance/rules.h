/* The rules of <openenclave/advanced/allocator.h>, as checks. Each runs in a process of its own, on
 * a fresh heap, so that one broken rule cannot hide or fake another. */
#ifndef CL_CONFORMANCE_RULES_H
#define CL_CONFORMANCE_RULES_H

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

#endif
