/* Rounding modes and exception masks, which host and enclave each keep for themselves. */
#ifndef CL_ABI_FLOAT_MODES_H
#define CL_ABI_FLOAT_MODES_H

#include "core/base/bits.h"
#include "simulator/abi/no_thread_pointer.h"

typedef struct float_modes {
    uint32_t sse;
    uint16_t x87;
} float_modes;

NO_THREAD_POINTER static inline float_modes get_float_modes(void)
{
    float_modes modes;
    __asm__ volatile("stmxcsr %0; fnstcw %1" : "=m"(modes.sse), "=m"(modes.x87));
    return modes;
}

/* Loading them is slow and they seldom differ, apart from the flags that record exceptions. */
NO_THREAD_POINTER static inline void set_float_modes(float_modes modes)
{
    enum { EXCEPTION_FLAGS = 0x3f };
    float_modes now = get_float_modes();
    /* A flag that is not masked is an exception, which would come on the wrong side. */
    if (unlikely((now.x87 ^ modes.x87) & EXCEPTION_FLAGS))
        __asm__ volatile("fnclex");
    if (unlikely((now.sse ^ modes.sse) > EXCEPTION_FLAGS || now.x87 != modes.x87))
        __asm__ volatile("ldmxcsr %0; fldcw %1" : : "m"(modes.sse), "m"(modes.x87));
}

#endif
