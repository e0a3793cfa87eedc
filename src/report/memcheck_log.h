/* Turns the logs of Valgrind's Memcheck, with what ports/memcheck/ adds to them, into findings. */
#ifndef CL_REPORT_MEMCHECK_LOG_H
#define CL_REPORT_MEMCHECK_LOG_H

#include "report/report.h"

/* Reads one for each process, in the order that they began. With `only_enclaves`, what concerns no
 * enclave is left out. If Valgrind gave up, that becomes a warning. */
void cl_read_memcheck_logs(char *const *paths, size_t count, bool only_enclaves,
                           cloister_report_t *report);

#endif
