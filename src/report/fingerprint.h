/* Knowing a finding again after the program has been edited and rebuilt. */
#ifndef CL_REPORT_FINGERPRINT_H
#define CL_REPORT_FINGERPRINT_H

#include "report/report.h"

typedef struct fingerprint {
    char text[17];
} fingerprint;

/* From the kind, and the names of the innermost functions and their files. No line or address
 * counts, so two findings in one function may share it. Code scanning stores these: the recipe must
 * stay. */
fingerprint cl_fingerprint(const json_t *entry);

/* Sets "in_baseline" on each finding that the other report has too. */
void cl_report_apply_baseline(cloister_report_t *report, const cloister_report_t *baseline);

#endif
