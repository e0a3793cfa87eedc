/* libcloister-debugmalloc-preload.so: debug malloc over the default allocator, in an ordinary
 * process. `cloister exec` sets these variables for it:
 *
 *     CLOISTER_LOG      the file that records are appended to; standard error if unset
 *     CLOISTER_OPTIONS  for cloister_debug_malloc_configure
 *     CLOISTER_PARENT   the process that started the program which is to be checked
 *     CLOISTER_CHILDREN if 1, all other programs are checked too */
#ifndef CL_LINUX_DEBUGMALLOC_LIFETIME_H
#define CL_LINUX_DEBUGMALLOC_LIFETIME_H

#include "core/finding/port.h"

/* check_process.c */
extern _Thread_local bool cl_check_thread_is_ready;
void cl_check_prepare_thread(void);
void cl_check_begin_ending(void);

/* check_memory.c */
bool cl_is_checker_memory(uintptr_t page);
void cl_metadata_after_fork(void);
const char *cl_early_variable(const char *prefix); /* the prefix ends with "=" */

/* check_log.c */
void cl_log_open(const char *path);
void cl_log_restart(void); /* in a new process */
void cl_log_mark(const char *type);

/* A program with the compiled engine has a copy of check_log.c. It uses the preloaded one instead
 * if that is there, so that a finding's stacks from the two have the same numbers for modules. */
typedef struct shared_log {
    bool (*find_module)(uintptr_t pc, code_module *found);
    void (*emit)(const finding *f);
} shared_log;

extern const shared_log *cl_log_delegate;

/* check_engine.c */
void cl_brief_binary_engine(void);

/* check_crash.c */
void cl_watch_for_crashes(void);

/* check_roots.c. Without /proc, or descriptors to read it with, every block would look lost. */
bool cl_can_scan_roots(void);

/* The calling thread's stack below this is no root, whatever `sp` may say. */
void cl_set_stack_floor(uintptr_t floor);

#endif
