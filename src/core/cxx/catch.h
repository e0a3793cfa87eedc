/* catch (...), for C. */
#ifndef CL_CXX_CATCH_H
#define CL_CXX_CATCH_H

#include "core/base/bits.h"

/* All of operator new's forms fit this, and a new-handler too. */
typedef void *new_operator(size_t size, uintptr_t second, uintptr_t third);

/* Returns the function's result. If it throws, sets `*exception` instead, which is then the
 * caller's to end with __cxa_begin_catch and __cxa_end_catch. */
INTERNAL void *cl_call_catching(new_operator *function, size_t size, uintptr_t second,
                                void **exception);

#endif
