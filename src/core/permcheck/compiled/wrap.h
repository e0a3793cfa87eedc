/* How the link's --wrap is used to check a routine of the C library. */
#ifndef CL_PERMCHECK_COMPILED_WRAP_H
#define CL_PERMCHECK_COMPILED_WRAP_H

#include "core/permcheck/compiled/engine.h"
#include "core/permcheck/compiled/running_call.h"
#include "core/permcheck/routines.h"

#pragma GCC diagnostic ignored "-Wmissing-prototypes"

typedef uintptr_t word;

#define ROUTINE_CALLER(frame) \
    (&(const caller){&cl_checked_thread, .from = (frame), .is_routine = true})

/* A C library starts up with these routines, before it has thread-local storage. Open Enclave does
 * so at each call, with a thread pointer of 0. */
static inline bool is_checking(void)
{
    word thread = 0;
    if (likely(cl_summary.window.end))
        __asm__ volatile("mov %%fs:0, %0" : "=r"(thread));
    return likely(thread) && !cl_checked_thread.ignore_depth && !cl_checked_thread.heap_depth;
}

static inline void check_shape(frame_record from, routine_shape shape, const word arguments[4])
{
    frame_record blamed = frame_to_blame(from);
    cl_checked_thread.routine_count += blamed == from;
    cl_check_routine(ROUTINE_CALLER(blamed), shape, arguments);
}

static inline bool is_all_in_memory(routine_shape shape)
{
    return shape < RECEIVES || shape > UNCHECKED;
}

/* A static C library's routines call one another through these too, which would report twice.
 * But a signal's handler is likely to run during input or output, and must be checked. */
#define WRAP(name, shape)                                                           \
    word __real_##name(word, word, word, word, word, word);                         \
    word __wrap_##name(word a, word b, word c, word d, word e, word f)              \
    {                                                                               \
        if (!is_checking())                                                         \
            return __real_##name(a, b, c, d, e, f);                                 \
        check_shape(__builtin_frame_address(0), shape, (const word[]){a, b, c, d}); \
        cl_checked_thread.ignore_depth += is_all_in_memory(shape);                  \
        word result = __real_##name(a, b, c, d, e, f);                              \
        cl_checked_thread.ignore_depth -= is_all_in_memory(shape);                  \
        return result;                                                              \
    }

#endif
