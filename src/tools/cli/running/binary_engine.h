/* Starting a program under Permcheck's binary engine. */
#ifndef CL_CLI_RUNNING_BINARY_ENGINE_H
#define CL_CLI_RUNNING_BINARY_ENGINE_H

#include "tools/cli/common/words.h"

/* The start of a command, to which the program's words are added. The engine appends its findings
 * to `log`. Dies if there is no engine. */
word_list under_binary_engine(const char *log, bool only_enclaves);

#endif
