/* What oe_allocator_mallinfo is made of. */
#ifndef CL_HEAP_FIGURES_H
#define CL_HEAP_FIGURES_H

#include <openenclave/advanced/mallinfo.h>
#include <stdbool.h>

/* Returns false if this allocator is not the one in use. */
bool cl_heap_figures(oe_mallinfo_t *use);

/* Optional for a port: takes out of the figures what is not the program's. */
void cl_heap_port_correct(oe_mallinfo_t *use);

#endif
