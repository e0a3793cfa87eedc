/* The library's part in the life of a process. */
#ifndef CL_MEMCHECK_PROCESS_H
#define CL_MEMCHECK_PROCESS_H

/* A new name in the command's folder, for the caller to free. Later ones sort after earlier ones.
 * Returns NULL if the command did not start this process. */
char *cl_new_scratch_path(const char *stem);

void cl_warn(const char *detail);

#endif
