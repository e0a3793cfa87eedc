/* --check=init runs Valgrind's own Memcheck, with a library of ours preloaded. */
#ifndef CL_CLI_RUNNING_MEMCHECK_H
#define CL_CLI_RUNNING_MEMCHECK_H

#include "tools/cli/common/process.h"

#include <cloister/report.h>

/* Returns the words that go before the program's, and adds what it needs to `environment` and to
 * `preloads`. `program` is NULL for the command itself. Dies if something is missing. */
word_list under_memcheck(const char *program, word_list *environment, word_list *preloads);

/* Adds what was found to the report, and clears up for another run. */
void read_memchecks_findings(bool only_enclaves, cloister_report_t *report);

#endif
