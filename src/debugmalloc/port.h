/* What debug malloc needs from its surroundings, besides an allocator and finding/port.h. */
#ifndef CL_DEBUGMALLOC_PORT_H
#define CL_DEBUGMALLOC_PORT_H

#include <stdbool.h>
#include <stddef.h>

/* Zeroed memory for the checker's records, aligned to a cache line and never given back, or NULL.
 * A port that is running short should refuse what is not `essential` first: that only costs speed
 * or detail, where refusing the rest fails the user's allocation. Called with no lock held. */
void *cl_port_books(size_t size, bool essential);

void cl_port_set_errno(int error);

/* Whether every other thread is gone for good, so that locks they held can be ignored. */
bool cl_port_is_alone(void);

#endif
