/* What the heap needs from its surroundings, besides cl_lock_wait. port_fixed.c serves a heap that
 * is plain memory; a port replaces it by defining the function earlier on the link line. */
#ifndef CL_HEAP_PORT_H
#define CL_HEAP_PORT_H

#include <stdbool.h>
#include <stddef.h>

/* The heap no longer needs the contents of these whole pages. Returns true if they now read as
 * zero. Called with the heap locked. */
bool cl_heap_port_discard(void *start, size_t size);

#endif
