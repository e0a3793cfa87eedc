/* Reads the records of any number of processes or enclaves out of a log, which may hold other text
 * too, and adds them to a report. */
#ifndef CL_REPORT_LOG_H
#define CL_REPORT_LOG_H

#include "core/finding/code_module.h"
#include "report/report.h"

typedef struct log_reading {
    /* Given. If there are files, each module must be one of them, by build ID. Otherwise modules
     * are read from the paths that the log gives. */
    char *const *files;
    size_t file_count;
    const char *enclave; /* if not NULL, each entry says that it is from there */
    /* Found. */
    size_t records;
    size_t damaged_records;
    size_t first_damaged_line;
    const char *first_damage;               /* what is wrong there, to follow "this record" */
    char unmatched_build_id[BUILD_ID_TEXT]; /* of a module that has no file; empty if none */
    bool *was_used;                         /* for each file; the caller provides the array */
} log_reading;

void cl_log_read(FILE *stream, cloister_report_t *report, log_reading *reading);

/* The same for a log in memory, which has a terminator after `size` bytes and is overwritten. */
void cl_log_read_text(char *content, size_t size, cloister_report_t *report, log_reading *reading);

#endif
