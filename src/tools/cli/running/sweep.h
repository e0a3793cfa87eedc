/* --fail-alloc sweep. */
#ifndef CL_CLI_RUNNING_SWEEP_H
#define CL_CLI_RUNNING_SWEEP_H

#include "tools/cli/running/session.h"

/* Runs the program as it is, and then once for each allocation site, with the first request from
 * there made to fail. Returns the first run's status. */
int session_sweep(const session *s);

#endif
