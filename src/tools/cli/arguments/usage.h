#ifndef CL_CLI_ARGUMENTS_USAGE_H
#define CL_CLI_ARGUMENTS_USAGE_H

#include <stdio.h>

void print_usage(FILE *stream);

/* Prints that on standard output, and exits. */
_Noreturn void show_help(void);

#endif
