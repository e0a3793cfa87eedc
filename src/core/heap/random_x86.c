/* Every processor with SGX has RDRAND, and it is the one source that a host cannot influence. */
#include "core/base/libc.h"
#include "core/heap/port.h"

uint64_t cl_heap_port_random(void)
{
    /* Intel takes ten failures in a row to mean that the generator is broken. */
    for (int tries = 10; tries; tries--) {
        uint64_t value;
        bool is_ready;
        __asm__ volatile("rdrand %0" : "=r"(value), "=@ccc"(is_ready));
        if (is_ready)
            return value;
    }
    abort();
}
