/* Adding to a report, and merging what is added. */
#ifndef CL_REPORT_REPORT_H
#define CL_REPORT_REPORT_H

#include "report/document.h"

#include <cloister/sgx_model.h>

typedef struct memory_use {
    uint64_t heap_size;
    uint64_t heap_peak;
    uint64_t stack_size;
    uint64_t stack_peak;
    uint64_t refused_size;      /* of the smallest request that the heap could not meet, or 0 */
    bool heap_peak_is_estimate; /* counted in touched pages, as the allocator could not say */
    cloister_model_counts_t pages;
} memory_use;

/* Takes over `entry`; NULL marks the report incomplete. A finding with the kind and stacks of an
 * earlier one is added to that. Returns false if it could not be kept. */
bool cl_report_add(cloister_report_t *report, record_type type, json_t *entry);

/* Comes before the findings of another log or saved report, whose leaks have their own IDs. */
void cl_report_begin_source(cloister_report_t *report);

/* Makes the findings ready to be read from `body`, once all of them have been added. */
void cl_report_settle(cloister_report_t *report);

/* Keeps those of the array that are about a module that has none yet. Expects the lock. */
void cl_report_add_debug_problems(cloister_report_t *report, const json_t *problems);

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

/* Of several enclaves, the report keeps the largest figures. */
void cl_report_set_memory(cloister_report_t *report, const memory_use *use);

/* The same for the heap's and the stack's, in any object. */
void cl_keep_largest_use(json_t *memory, const memory_use *use);

/* Keeps the SGX2 model's explanation of something that it refused. */
void cl_report_add_mistake(cloister_report_t *report, const char *explanation);

/* Takes over `regions`. */
void cl_report_set_regions(cloister_report_t *report, json_t *regions);

/* Takes the lock and reads the sources. Puts errors first, in the order found, then lost leaks and
 * then reachable ones, each largest first. */
void cl_report_begin_writing(cloister_report_t *report);

/* Drops the lock, and gives the writer's result. */
oe_result_t cl_report_end_writing(cloister_report_t *report, FILE *stream, bool has_failed);

#endif
