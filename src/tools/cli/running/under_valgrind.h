/* cloister run --check=binary or init: this command starts a second one under Valgrind, which runs
 * the enclave and leaves its report in a file. */
#ifndef CL_CLI_RUNNING_UNDER_VALGRIND_H
#define CL_CLI_RUNNING_UNDER_VALGRIND_H

#include "tools/cli/running/session.h"

/* The second command's name, which is not for users. */
#define RUN_INSIDE "--inside-valgrind"

program_runner run_under_valgrind;
int command_run_inside(char **arguments);

#endif
