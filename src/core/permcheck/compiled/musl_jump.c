/* musl saves the stack pointer as it is. */
#include "core/permcheck/port.h"

uintptr_t cl_port_jump_target(const void *buffer)
{
    enum { MUSL_SP = 6 };
    return ((const uintptr_t *)buffer)[MUSL_SP];
}
