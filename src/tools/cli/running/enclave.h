/* Finding or building the enclave, and running its main in this process. */
#ifndef CL_CLI_RUNNING_ENCLAVE_H
#define CL_CLI_RUNNING_ENCLAVE_H

#include "tools/cli/running/session.h"

/* Builds the inputs, or checks that they are one enclave that fits the options. A current checker
 * is a debug malloc that knows all of this release's settings. */
char *enclave_to_run(const options *o, bool *has_current_checker);

program_runner run_enclave;

#endif
