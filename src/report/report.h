/* A report keeps its findings in the very form that docs/reports.md defines for JSON, so every
 * output format is written from one model, whether it came from a run or from a saved file. */
#ifndef CL_REPORT_REPORT_H
#define CL_REPORT_REPORT_H

#include <cloister/report.h>
#include <jansson.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

struct cloister_report {
    pthread_mutex_t lock;
    json_t *memory;   /* an object, empty until an enclave has ended */
    json_t *findings; /* an array */
    bool leaks_checked;
    bool is_incomplete; /* something was lost for lack of memory */
};

typedef struct memory_use {
    uint64_t heap_size;
    uint64_t heap_peak;
    uint64_t stack_size;
    uint64_t stack_peak;
    bool heap_peak_is_estimate; /* counted in touched pages, as the allocator could not say */
    bool leaks_checked;
} memory_use;

/* Takes over `entry`. NULL marks the report incomplete. */
void cl_report_add(cloister_report_t *report, json_t *entry);

/* Of several enclaves, the report keeps the largest figures. */
void cl_report_set_memory(cloister_report_t *report, const memory_use *use);

/* Puts errors first, in the order found, and then leaks, largest first. Expects the lock. */
void cl_report_sort(cloister_report_t *report);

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

static inline bool field_is(const json_t *object, const char *key, const char *value)
{
    const char *actual = field_text(object, key);
    return actual && !__builtin_strcmp(actual, value);
}

#endif
