/* Runs other programs, with no shell in between. */
#ifndef CL_CLI_COMMON_PROCESS_H
#define CL_CLI_COMMON_PROCESS_H

#include "tools/cli/common/words.h"

#include <sys/wait.h>

/* Gets each line of a program's standard error. Returns false to keep it from the user. */
typedef bool line_filter(const char *line, void *context);

typedef struct process {
    const word_list *words;
    word_list environment; /* NAME=VALUE, on top of our own */
    line_filter *filter;   /* may be NULL */
    void *context;
    bool filters_output; /* the filter gets its standard output instead */
    const char *input;   /* a file in place of our standard input, or NULL */
    bool is_outlived;    /* an interrupt ends only the program, and not this process */
} process;

/* Runs the program and returns its wait status. Dies if it cannot be started. If it is ended from
 * the terminal, so is this process, after cleaning up. */
int run_process(const process *p);

/* A wait status as a shell would give it. */
static inline int shell_status(int status)
{
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

#endif
