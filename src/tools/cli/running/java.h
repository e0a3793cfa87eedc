/* Brings the agent into a JDK's launcher, such as java or javac. */
#ifndef CL_CLI_RUNNING_JAVA_H
#define CL_CLI_RUNNING_JAVA_H

#include "tools/cli/common/words.h"

/* Appends the program and its arguments. A launcher gets the agent's options before its own. */
void add_program_with_agent(word_list *words, const word_list *program);

#endif
