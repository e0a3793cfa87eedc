/* How the rules read the program's memory. The routines that they use for it are not checked. */
#include "core/permcheck/port.h"

size_t __real_strlen(const void *string);
void *__real_memchr(const void *start, int byte, size_t size);

size_t cl_port_bytes_before(const void *start, int byte, size_t most)
{
    if (!byte && most >= SIZE_MAX / 2)
        return __real_strlen(start);
    const char *found = __real_memchr(start, byte, most);
    return found ? (size_t)(found - (const char *)start) : most;
}

uint8_t cl_port_peek(uintptr_t address)
{
    return *(const uint8_t *)address;
}
