/* Numbers the process's modules, and writes records to the log. A module is announced there just
 * before the first record that needs it. Nothing here allocates. */
#ifndef CL_LINUX_PROCESS_LOG_H
#define CL_LINUX_PROCESS_LOG_H

#include "core/finding/port.h"

void cl_log_open(const char *path);
void cl_log_restart(void); /* in a new process */
void cl_log_mark(const char *type);
uint64_t cl_log_source(void); /* what its records say that they come from */

/* A program with the compiled engine has a copy of log.c. It uses the preloaded one instead if that
 * is there, so that a finding's stacks from the two have the same numbers for modules. */
typedef struct shared_log {
    bool (*find_module)(uintptr_t pc, code_module *found);
    void (*emit)(const finding *f);
} shared_log;

extern const shared_log *cl_log_delegate;

#endif
