/* Linked where some C++ was compiled without --check=access. That code fills containers without
 * saying so, and what the rest says of them can then not be believed. */
#include "core/base/bits.h"
#include "core/base/watch.h"

INTERNAL void cl_distrust_containers(void);

__attribute__((constructor(101))) void cl_distrust_containers(void)
{
    pc_request(0, WATCH_UNANNOTATED, 0, 0, 0, 0);
}
