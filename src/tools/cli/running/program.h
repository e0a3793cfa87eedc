/* Runs an ordinary program with a preloaded library, and reads its log and those of its enclaves.
 */
#ifndef CL_CLI_RUNNING_PROGRAM_H
#define CL_CLI_RUNNING_PROGRAM_H

#include "tools/cli/running/session.h"

program_runner run_program;

/* The same for sizing: the settings are only for the enclaves, and their callers are counted. */
program_runner run_host;

#endif
