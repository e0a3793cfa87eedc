#ifndef CL_LINUX_DEBUGMALLOC_ROOTS_H
#define CL_LINUX_DEBUGMALLOC_ROOTS_H

#include <stdbool.h>
#include <stdint.h>

/* Without /proc, or descriptors to read it with, every block would look lost. */
bool cl_can_scan_roots(void);

/* The calling thread's stack below this is no root, whatever `sp` may say. */
void cl_set_stack_floor(uintptr_t floor);

#endif
