/* Off x86-64, the hardened build has no source of secrets until its user gives it one. */
#include "core/heap/port.h"

#include <stdlib.h>
#include <sys/random.h>

uint64_t cl_heap_port_random(void)
{
    uint64_t value;
    if (getrandom(&value, sizeof value, 0) != sizeof value)
        abort();
    return value;
}
