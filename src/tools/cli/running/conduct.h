/* A session from start to end. */
#ifndef CL_CLI_RUNNING_CONDUCT_H
#define CL_CLI_RUNNING_CONDUCT_H

#include "tools/cli/running/session.h"

/* Runs, reports, and returns the command's exit status. */
int session_run(const session *s);

#endif
