/* What `run` and `exec` share: checking the outputs first, and reporting at the end. */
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

/* Prints and writes the report, and returns the command's exit status. */
int session_finish(const session *s, int status);

#endif
