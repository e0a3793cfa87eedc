#ifndef CL_DEBUGMALLOC_MALLOC_H
#define CL_DEBUGMALLOC_MALLOC_H

#include "core/finding/capture.h"

/* An ordinary block, but never tracked or made to fail, and nobody hears if there is no room. */
void *cl_allocate_quietly(size_t size, frame_record from);

#endif
