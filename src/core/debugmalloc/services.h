#ifndef CL_DEBUGMALLOC_SERVICES_H
#define CL_DEBUGMALLOC_SERVICES_H

#include "core/base/bits.h"
#include "core/base/watch.h"

INTERNAL extern const heap_services cl_heap_offers;

#endif
