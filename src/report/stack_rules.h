/* Suppressions that describe a stack frame by frame, from the innermost, as Valgrind's do. Not
 * thread-safe, even for matching. */
#ifndef CL_REPORT_STACK_RULES_H
#define CL_REPORT_STACK_RULES_H

#include "core/finding/finding.h"
#include "report/vector.h"

#include <jansson.h>

typedef uint32_t kind_set; /* a bit for each finding_kind */

#define KIND_BIT(kind) ((kind_set)1 << FINDING_##kind)
#define BAD_ACCESSES                                                                \
    (KIND_BIT(OVERFLOW) | KIND_BIT(UNDERFLOW) | KIND_BIT(USE_AFTER_FREE) |          \
     KIND_BIT(INVALID_READ) | KIND_BIT(INVALID_WRITE) | KIND_BIT(USE_AFTER_SCOPE) | \
     KIND_BIT(USE_AFTER_RETURN))

/* FINDING_KINDS if it is none. Case does not matter. */
finding_kind cl_kind_named(const char *name);

enum { DIRECT_LEAKS = 1, INDIRECT_LEAKS = 2, REACHABLE_LEAKS = 4, ALL_LEAKS = 7 };

typedef enum frame_test { ANY_FRAMES, BY_FUNCTION, BY_OBJECT, BY_SOURCE } frame_test;

typedef struct frame_pattern {
    frame_test test;
    char *text;    /* in which "*" is any text, and "?" any character */
    uint64_t line; /* for BY_SOURCE; 0 for any */
    bool is_demangled;
    bool is_hidden; /* it may stand for a frame that our stacks leave out */
} frame_pattern;

typedef struct stack_rule {
    kind_set kinds;
    unsigned leaks;               /* which leaks, if `kinds` has those */
    uint64_t access_size;         /* 0 for any */
    VECTOR(frame_pattern) frames; /* with none, it is for findings that have no stack */
} stack_rule;

/* Copies the pattern, once `kinds` is set. Returns false when out of memory. */
bool cl_rule_add_frame(stack_rule *rule, frame_test test, const char *pattern);
void cl_rule_destroy(stack_rule *rule);

/* False if no finding of ours could match it. */
bool cl_rule_can_apply(const stack_rule *rule);

/* A zeroed one is empty. */
typedef struct rule_set {
    VECTOR(stack_rule) all;
    json_t *by_function; /* arrays of the numbers of rules; under "" are those that name none */
} rule_set;

/* Takes over the rule, and empties `rule`, unless it is out of memory and returns false. */
bool cl_rules_add(rule_set *set, stack_rule *rule);
void cl_rules_destroy(rule_set *set);

/* `module_paths` is the report's. */
bool cl_rules_match(const rule_set *set, const json_t *entry, const json_t *module_paths);

#endif
