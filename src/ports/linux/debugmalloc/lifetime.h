/* libcloister-debugmalloc-preload.so: debug malloc over the default allocator, in an ordinary
 * process. `cloister exec` sets these variables for it:
 *
 *     CLOISTER_LOG      the file that records are appended to; standard error if unset
 *     CLOISTER_CHECKER  for cloister_debug_malloc_configure; CLOISTER_OPTIONS stands in if unset
 *     CLOISTER_PARENT   the process that started the program which is to be checked
 *     CLOISTER_CHILDREN if 1, all other programs are checked too
 *
 * ports/sdk/channel_layout.h has those for the enclaves that it hosts. */
#ifndef CL_LINUX_DEBUGMALLOC_LIFETIME_H
#define CL_LINUX_DEBUGMALLOC_LIFETIME_H

#include "ports/linux/debugmalloc/spare_stacks.h"

extern _Thread_local bool cl_check_thread_is_ready;
void cl_check_prepare_thread(void);

static inline void prepare_thread(void)
{
    if (unlikely(!cl_check_thread_is_ready))
        cl_check_prepare_thread();
}

/* Instead of that, for a thread that is about to call its function. */
void cl_check_start_thread(spare_stacks *spare);

#endif
