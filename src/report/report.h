/* A report keeps its findings in the very form that docs/reports.md defines for JSON, so every
 * output format is written from one model, whether it came from a run or from a saved file. */
#ifndef CL_REPORT_REPORT_H
#define CL_REPORT_REPORT_H

#include "core/finding/finding.h"
#include "report/patterns.h"

#include <cloister/report.h>
#include <cloister/sgx_model.h>
#include <jansson.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

struct cloister_report {
    pthread_mutex_t lock;
    json_t *body;              /* the JSON document, less its format and version */
    json_t *findings;          /* the array in `body` */
    json_t *by_key;            /* the same entries, for merging */
    json_t *sites;             /* an array of the allocation sites that were listed */
    pattern_set *suppressions; /* NULL if none were given */
    json_t *without_sources;   /* the findings whose source lines have yet to be read */
    size_t saved_count;        /* how many saved reports it has taken in */
    size_t most_shown;         /* of the errors, and of the leaks, in text; 0 for all */
    bool wants_regions;
    bool spans_builds;
};

typedef struct memory_use {
    uint64_t heap_size;
    uint64_t heap_peak;
    uint64_t stack_size;
    uint64_t stack_peak;
    bool heap_peak_is_estimate; /* counted in touched pages, as the allocator could not say */
    cloister_model_counts_t pages;
} memory_use;

/* Takes over `entry`; NULL marks the report incomplete. A finding with the kind and stacks of an
 * earlier one is added to that. Returns false if it could not be kept. */
bool cl_report_add(cloister_report_t *report, record_type type, json_t *entry);

/* Merges in what a version 1 JSON report holds. Returns false if a finding in it is malformed. */
bool cl_report_take_saved(cloister_report_t *report, json_t *saved);

/* The same from the text of the file at `path`. Returns false, and says why in `error`, if that is
 * no such report or is past one of the limits. */
bool cl_report_read_saved(cloister_report_t *report, const char *path, const char *content,
                          size_t size, char *error, size_t error_size);

/* Sets "leaks_checked" or "incomplete". */
void cl_report_set_flag(cloister_report_t *report, const char *name);

/* Whether there is anything to print besides the summary. */
bool cl_report_has_news(cloister_report_t *report);

/* Whether the finding's own stack is only where the damage was noticed. */
bool cl_is_noticed_later(const json_t *entry);

/* What findings are merged by. The caller frees it. NULL when out of memory. Across builds, a
 * frame's line counts and not its address. */
char *cl_finding_key(const json_t *entry, bool spans_builds);

bool cl_is_suppressed(pattern_set *patterns, const json_t *leak);

/* Of several enclaves, the report keeps the largest figures. */
void cl_report_set_memory(cloister_report_t *report, const memory_use *use);

/* Keeps the SGX2 model's explanation of something that it refused. */
void cl_report_add_mistake(cloister_report_t *report, const char *explanation);

/* Takes over `regions`. */
void cl_report_set_regions(cloister_report_t *report, json_t *regions);

/* The member of the report's body, which is `empty` until it is first needed. Expects the lock. */
json_t *cl_report_member(cloister_report_t *report, const char *key, json_t *(*empty)(void));

/* Takes the lock and reads the sources. Puts errors first, in the order found, then lost leaks and
 * then reachable ones, each largest first. */
void cl_report_begin_writing(cloister_report_t *report);

/* Drops the lock, and gives the writer's result. */
oe_result_t cl_report_end_writing(cloister_report_t *report, FILE *stream, bool has_failed);

/* A JSON string, with U+FFFD for each byte that is not valid UTF-8. NULL gives NULL. */
json_t *cl_json_text(const char *bytes);

static inline const char *field_text(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

static inline uint64_t field_number(const json_t *object, const char *key)
{
    return (uint64_t)json_integer_value(json_object_get(object, key));
}

static inline void set_number(json_t *object, const char *key, uint64_t value)
{
    json_object_set_new(object, key,
                        json_integer(value > INT64_MAX ? INT64_MAX : (json_int_t)value));
}

static inline bool field_flag(const json_t *object, const char *key)
{
    return json_is_true(json_object_get(object, key));
}

static inline bool field_is(const json_t *object, const char *key, const char *value)
{
    const char *actual = field_text(object, key);
    return actual && !__builtin_strcmp(actual, value);
}

#endif
