/* Turns what the checks find into findings, once for each bug. No lock may be held.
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

/* What is not known of it is 0. One from alloca, or of variable length, has no name. */
typedef struct stack_variable {
    uintptr_t start;
    size_t size;
    const char *name;
    size_t name_length;
    size_t line;
    uintptr_t function;
    bool has_returned;
} stack_variable;

/* Finds the variable that goes with a guard. It must hear of every write, if only with no `v`. */
typedef void variable_explainer(uintptr_t address, bool writes, stack_variable *v);

typedef struct guard_owners {
    block_explainer *explain_block;
    const global *(*find_global)(uintptr_t address);
    variable_explainer *explain_variable;
    bool (*is_stale)(uintptr_t address, uintptr_t sp);
} guard_owners;

INTERNAL extern guard_owners cl_guard_owners;

/* For a finding that lacks only its count and its stack. */
void cl_report_once(const caller *c, finding *f);

void cl_report_refusal(const caller *c, memory_access access, const refusal *r);
void cl_report_bad_transition(const caller *c, address_range range, unsigned value,
                              const refusal *r);
void cl_report_no_memory(void);
void cl_report_busy(void);

/* Sets the finding's access, and begins its words with that. */
text cl_describe_access(finding *f, memory_access access);

/* Goes on with ", which is " or ", whose byte 3 is ". */
void cl_add_culprit(text *words, uintptr_t start, uintptr_t first_bad);

/* Sends a finding that lacks only its count and its stack. */
void cl_emit_at(const caller *c, finding *f);

/* guard_report.c. Returns false if the guard was stale, and is gone. */
bool cl_report_guard(const caller *c, memory_access access, uintptr_t first_bad);

#endif
