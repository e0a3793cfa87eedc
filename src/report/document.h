/* A report keeps its findings in the very form that docs/formats.md defines for JSON, so every
 * output format is written from one model, whether it came from a run or from a saved file. */
#ifndef CL_REPORT_DOCUMENT_H
#define CL_REPORT_DOCUMENT_H

#include "core/finding/finding.h"
#include "report/fields.h"

#include <cloister/report.h>
#include <pthread.h>

/* An entry arrives with these, and the report takes them out of it. */
#define DEBUG_PROBLEMS "debug_info_problems"
#define MODULE_PATHS "module_paths"

typedef struct leak_web leak_web;
typedef struct suppressions suppressions;

struct cloister_report {
    pthread_mutex_t lock;
    json_t *body;     /* the JSON document, less its format and version */
    json_t *findings; /* the array in `body` */
    json_t *by_key;   /* the same entries and the debug problems, for merging */
    json_t *sites;    /* an array of the allocation sites that were listed */
    leak_web *leaks;
    suppressions *suppressions; /* NULL if none were given */
    json_t *module_paths;       /* by name: as it was loaded, and with no links in it */
    json_t *without_sources;    /* the findings whose source lines have yet to be read */
    size_t saved_count;         /* how many saved reports it has taken in */
    size_t most_shown;          /* of the errors, and of the leaks, in text; 0 for all */
    bool wants_regions;
    bool spans_builds;
};

static inline bool is_about_unwritten_bytes(const json_t *entry)
{
    return field_is(entry, "kind", "uninitialised-use") ||
           field_is(entry, "kind", "uninitialised-output");
}

/* The member of the entry that has this stack of its record. */
static inline const char *stack_name(const json_t *entry, stack_role role)
{
    if (role == STACK_ALLOCATED && is_about_unwritten_bytes(entry))
        return "origin";
    if (role == STACK_SET && field_is(entry, "kind", "double-fetch"))
        return "first_fetch";
    return cl_stack_role_name(role);
}

/* The member of the report's body, which is `empty` until it is first needed. Expects the lock. */
static inline json_t *report_member(cloister_report_t *report, const char *key,
                                    json_t *(*empty)(void))
{
    if (!json_object_get(report->body, key))
        json_object_set_new(report->body, key, empty());
    return json_object_get(report->body, key);
}

#endif
