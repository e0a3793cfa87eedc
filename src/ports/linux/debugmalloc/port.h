/* What debug malloc needs, besides roots.c, spare_stacks.c and ports/linux/process/. */
#ifndef CL_LINUX_DEBUGMALLOC_PORT_H
#define CL_LINUX_DEBUGMALLOC_PORT_H

/* From now on cl_port_is_ending says so. */
void cl_check_begin_ending(void);

#endif
