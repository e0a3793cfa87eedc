/* What `run` and `exec` share: checking the outputs first, running once or many times, reporting.
 */
#ifndef CL_CLI_RUNNING_SESSION_H
#define CL_CLI_RUNNING_SESSION_H

#include "tools/cli/arguments/options.h"

#include <cloister/report.h>

typedef struct session session;

/* Runs the program once with these settings for the checker, and returns its exit status. */
typedef int program_runner(const session *s, const char *checker, cloister_report_t *report);

struct session {
    const options *options;
    program_runner *run;
    const char *target;
    const char *outputs[OUTPUT_FORMS];
    cloister_report_t *baseline;
    bool profiles;
    bool runs_in_process;
    bool prints_nothing;
    cloister_report_t *report;
};

/* Dies if an output cannot be written or a suppression file is wrong. */
session session_prepare(const options *o, program_runner *run);

/* The settings for the checker. */
char *session_checker(const session *s);

/* `is_interim` leaves out those that cannot be written again. */
void session_write_files(const session *s, bool is_interim);

/* Adds a saved JSON report, or with `enclaves` also a log, or dies. It is in report.c. */
void read_report(cloister_report_t *report, const char *path, const word_list *enclaves);

/* Runs, reports, and returns the command's exit status. */
int session_run(const session *s);

/* Only reports. */
int session_finish(const session *s, int status);

/* Runs the program as it is, and then once for each allocation site, with the first request from
 * there made to fail. Returns the first run's status. */
int session_sweep(const session *s);

#endif
