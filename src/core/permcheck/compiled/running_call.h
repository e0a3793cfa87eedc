/* Where the C library is linked in, its routines call one another through the link's wrappers. What
 * is found in such a call belongs to the program's call of the outer routine. */
#ifndef CL_PERMCHECK_COMPILED_RUNNING_CALL_H
#define CL_PERMCHECK_COMPILED_RUNNING_CALL_H

#include "core/base/range.h"
#include "core/finding/capture.h"

typedef struct running_routine_call {
    frame_record from; /* NULL if there is none */
    uintptr_t return_address;
    bool calls_back;
} running_routine_call;

extern _Thread_local running_routine_call cl_running_call;

/* Empty unless the port sets it. */
INTERNAL extern address_range cl_c_library_code;

/* Whether its routines reach the host through stubs, which are compiled with the program. */
INTERNAL extern bool cl_c_library_calls_stubs;

static inline bool is_in_c_library(uintptr_t pc)
{
    return pc < cl_c_library_code.end && pc >= cl_c_library_code.start;
}

/* A jump or an exception may have left the routine, so its frame must be near and still whole. */
static inline bool is_within_routine(frame_record from)
{
    const running_routine_call *outer = &cl_running_call;
    return (is_in_c_library(from[1]) || (cl_c_library_calls_stubs && !outer->calls_back)) &&
           (uintptr_t)outer->from - (uintptr_t)from < 32 * KIB &&
           outer->from[1] == outer->return_address;
}

static inline frame_record frame_to_blame(frame_record from)
{
    return is_within_routine(from) ? cl_running_call.from : from;
}

#endif
