#ifndef CL_LINUX_PERMCHECK_C_LIBRARY_H
#define CL_LINUX_PERMCHECK_C_LIBRARY_H

/* From now on, calls of the catalog's routines are checked, whoever makes them. There must be only
 * one thread. */
void cl_check_c_library(void);

#endif
