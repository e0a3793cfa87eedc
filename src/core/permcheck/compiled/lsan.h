#ifndef CL_PERMCHECK_COMPILED_LSAN_H
#define CL_PERMCHECK_COMPILED_LSAN_H

#include "core/base/bits.h"
#include "core/base/watch.h"

INTERNAL extern _Atomic(const heap_services *) cl_heap_services;

/* Those that the program has registered. */
void cl_visit_root_regions(root_scanner *scan);

#endif
