/* Turns what the checks find into findings, once for each place in the code. No lock may be held.
 */
#ifndef CL_PERMCHECK_VIOLATION_H
#define CL_PERMCHECK_VIOLATION_H

#include "core/permcheck/label.h"

typedef struct memory_access {
    uintptr_t address;
    size_t size;
    bool writes;
} memory_access;

/* The first byte that a map objects to. */
typedef struct refusal {
    int map;
    label label;
    uintptr_t address;
} refusal;

/* A global variable, as the compilers describe it. */
typedef struct global {
    uintptr_t start;
    size_t size;
    size_t size_with_guard;
    const char *name;
    uintptr_t rest[4];
} global;

typedef struct guard_owners {
    block_explainer *explain_block;
    const global *(*find_global)(uintptr_t address);
} guard_owners;

INTERNAL extern guard_owners cl_guard_owners;

/* For a finding that lacks only its count and its stack. */
void cl_report_once(const caller *c, finding *f);

void cl_report_refusal(const caller *c, memory_access access, const refusal *r);
void cl_report_guard(const caller *c, memory_access access, uintptr_t first_bad);
void cl_report_bad_transition(const caller *c, address_range range, unsigned value,
                              const refusal *r);
void cl_report_no_memory(void);
void cl_report_busy(void);

#endif
