#ifndef CL_EMM_RELEASE_H
#define CL_EMM_RELEASE_H

#include "core/emm/span.h"

int cl_uncommit(rank caller, void *start, size_t size);
int cl_deallocate(rank caller, void *start, size_t size);

#endif
