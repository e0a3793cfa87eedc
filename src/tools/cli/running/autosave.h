/* An enclave runs in this very process, so what ends the program ends the command. A thread
 * therefore keeps the output files up to date, and on a signal that can be caught, reports before
 * dying of it. */
#ifndef CL_CLI_RUNNING_AUTOSAVE_H
#define CL_CLI_RUNNING_AUTOSAVE_H

#include "tools/cli/running/session.h"

void autosave_start(const session *s);

/* Does not return if a signal has come. */
void autosave_stop(void);

#endif
