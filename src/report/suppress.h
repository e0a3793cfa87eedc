/* A report's suppressions. These expect its lock. */
#ifndef CL_REPORT_SUPPRESS_H
#define CL_REPORT_SUPPRESS_H

#include "report/document.h"

bool cl_is_suppressed(const cloister_report_t *report, const json_t *entry);

/* Repeats count once, as they would in the report. Returns false when out of memory. */
bool cl_count_suppressed_finding(cloister_report_t *report, const json_t *entry);

void cl_suppressions_destroy(suppressions *s);

#endif
