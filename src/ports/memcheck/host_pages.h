#ifndef CL_MEMCHECK_HOST_PAGES_H
#define CL_MEMCHECK_HOST_PAGES_H

#include "core/base/range.h"

/* Visits the pages outside all enclaves that can be written and have been touched. Only for the
 * host's side. */
void cl_visit_host_pages(void (*visit)(address_range pages, void *context), void *context);

#endif
