/* Reports and logs that the user names. */
#ifndef CL_CLI_RUNNING_SAVED_REPORT_H
#define CL_CLI_RUNNING_SAVED_REPORT_H

#include "tools/cli/common/words.h"

#include <cloister/report.h>

/* Adds a saved JSON report, or with `enclaves` also a log, or dies. */
void read_report(cloister_report_t *report, const char *path, const word_list *enclaves);

#endif
