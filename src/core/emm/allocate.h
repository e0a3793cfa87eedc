#ifndef CL_EMM_ALLOCATE_H
#define CL_EMM_ALLOCATE_H

#include "core/emm/span.h"

int cl_allocate(rank caller, void *start, size_t size, unsigned flags, region owner, void **out);

#endif
